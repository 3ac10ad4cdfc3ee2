#pragma once

#include <lib23048/files/yaml.hpp>
#include <lib23048/remote/script.hpp>

namespace ota {

inline constexpr int script_format = 1;
inline constexpr std::size_t max_script_steps = 2000;

/// Reads a script (docs/file-formats.md). Errors name the line.
Script read_script(const Node& root);
Script load_script(const std::filesystem::path& path);

}  // namespace ota
