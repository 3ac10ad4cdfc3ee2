#pragma once

#include <tools/conformance/statement.hpp>

namespace ota::conformance {

inline constexpr std::size_t max_script_file_size = 16U << 20U;

struct ParsedScript {
    Statements statements{};
    /// Annex B.1 has a parser ignore statements that it does not know; these are their lines.
    std::vector<int> ignored_lines{};
};

/// Throws Error with `source` and the line.
ParsedScript parse_script(std::string_view text, const std::string& source);
/// In the style of annex B.4.
std::string format_script(const Statements& statements);

/// Calls `visit` with every command, in whatever branch.
void for_each_command(const Statements& statements, const std::function<void(const Command&)>& visit);

}  // namespace ota::conformance
