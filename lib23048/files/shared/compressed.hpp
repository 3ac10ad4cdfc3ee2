#pragma once

#include <lib23048/files/line_reader.hpp>

namespace ota {

/// Beyond its first `free_expansion` octets, a compressed file may grow by this factor.
inline constexpr std::uint64_t max_expansion = 500;
inline constexpr std::uint64_t free_expansion = 64U << 20U;

/// By a file's first six octets: "gzip", "zstd", "xz", "bzip2", "lz4", or empty.
std::string_view compression_of(ByteView start);

/// The content of `source`, unpacked as a stream if it is gzip, zstd or xz. Its first piece has 16 octets or more,
/// unless the content is shorter. A read throws Error: `malformed` at damage or an early end, after giving what came
/// before; `limit_exceeded` past max_expansion, or if the content is compressed again; `invalid_document` for the
/// other two kinds.
ByteSource decompressed(ByteSource source, std::string name);

}  // namespace ota
