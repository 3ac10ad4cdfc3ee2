#pragma once

#include <lib23048/files/yaml.hpp>
#include <lib23048/remote/script.hpp>

namespace ota {

inline constexpr int script_file_format = 1;
inline constexpr std::size_t max_script_steps = 2000;

/// Reads a script (docs/file-formats.md). Errors name the line. The files that it names are looked for in `directory`;
/// without one, a step that names a file is refused.
Script read_script(const Node& root, const std::optional<std::filesystem::path>& directory = std::nullopt);
/// One item of `steps`, which may stand for several.
std::vector<Step> read_step(const Node& node, const std::optional<std::filesystem::path>& directory = std::nullopt);
Script load_script(const std::filesystem::path& path);

}  // namespace ota
