#pragma once

#include <filesystem>

#include <tools/conformance/suite.hpp>

namespace ota::conformance {

/// Starts the remark that marks an exported case which can harm a real card.
inline constexpr std::string_view harm_mark = "CAN HARM A CARD:";

/// The remark of an exported clean-up that gives PIN1 the description's value.
inline constexpr std::string_view pin_restoration_mark = "restore PIN1";

/// Whether a script's text marks a case whose harm can never be undone: the remark then ends in "for good".
bool has_destruction_mark(std::string_view text);

/// Writes NAME.ldr, NAME.scr and NAME.clr, those that have anything in them, with the cases that would run.
/// Returns their paths.
std::vector<std::filesystem::path> export_script(const TestScript& script, const Selection& selection,
                                                 const std::filesystem::path& directory);

/// The files, and the scripts in the directories, with the .ldr, .scr and .clr of one name in that order.
std::vector<std::filesystem::path> in_running_order(const std::vector<std::string>& paths);

}  // namespace ota::conformance
