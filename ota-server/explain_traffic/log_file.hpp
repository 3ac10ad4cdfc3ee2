#pragma once

#include <lib23048/files/line_reader.hpp>

namespace ota::traffic {

/// As read_lines, but a file that starts as 8-bit text may have NULs further on, as QCAT writes them. They are dropped.
void read_log_lines(const ByteSource& source, std::string_view name, const std::function<void(std::string_view)>& take);

}  // namespace ota::traffic
