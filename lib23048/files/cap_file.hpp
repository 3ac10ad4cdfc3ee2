#pragma once

#include <filesystem>

#include <lib23048/remote/load_file.hpp>

namespace ota {

inline constexpr std::size_t max_cap_file_size = 8U << 20U;

/// Reads a .cap archive or an .ijc file, told apart by their content. Of an archive it unpacks only the components
/// that are loaded, and at most 64 KiB of each. Errors name `source`.
LoadFile read_cap(ByteView content, std::string_view source);
LoadFile load_cap(const std::filesystem::path& path);

}  // namespace ota
