#pragma once

#include <lib23048/base/bytes.hpp>

/// Tells a key file's kind by its first octets.
namespace ota {

/// So many are enough.
inline constexpr std::size_t telling_octets = 512;

bool is_zip_archive(ByteView start);

/// Such as "a RAR archive", for what vendors send and the project does not read; otherwise empty.
std::string_view unread_kind_of(ByteView start);

}  // namespace ota
