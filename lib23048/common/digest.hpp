#pragma once

#include <lib23048/base/bytes.hpp>

namespace ota::crypto {

/// SHA-1, SHA-256, SHA-384 or SHA-512, by the length of the digest. Throws Error for any other length.
Bytes sha(std::size_t length, ByteView data);

}  // namespace ota::crypto
