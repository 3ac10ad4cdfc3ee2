#pragma once

#include <functional>

#include <lib23048/base/bytes.hpp>

namespace ota {

/// Returns the next piece of a file, which lasts until the next call; an empty one at the end.
using ByteSource = std::function<ByteView()>;

inline constexpr std::size_t max_line_length = 1U << 20U;

/// Calls `take` with each line, decoded as by decode_text, without holding the whole file. Throws Error at a line
/// past the limit.
void read_lines(const ByteSource& source, std::string_view name, const std::function<void(std::string_view)>& take);

}  // namespace ota
