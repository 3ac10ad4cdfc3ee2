#pragma once

#include <filesystem>

#include <lib23048/base/bytes.hpp>

namespace ota {

/// Throws Error, naming the file, if it cannot be read or has more than `limit` octets. Pipes work too.
Bytes read_file(const std::filesystem::path& path, std::size_t limit);

/// UTF-8 with LF line ends, from UTF-8 or UTF-16 with or without a byte-order mark and any line ends.
/// Other octets pass unchanged, so that a legacy code page in a comment does no harm.
std::string decode_text(ByteView content, std::string_view source);

}  // namespace ota
