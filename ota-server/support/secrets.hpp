#pragma once

#include <filesystem>

#include <lib23048/base/bytes.hpp>

namespace ota {

Bytes sha256(ByteView data);

/// The first line of a file. Errors never repeat it.
std::string read_secret(const std::filesystem::path& path);
/// Writes 32 random octets in hex, for the owner's eyes alone, unless the file is there. Says whether it did.
bool create_secret(const std::filesystem::path& path);

}  // namespace ota
