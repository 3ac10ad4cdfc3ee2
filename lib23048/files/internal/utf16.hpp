#pragma once

#include <lib23048/base/bytes.hpp>

namespace ota {

/// The byte-order mark of the UTF-16 that the text starts like; empty if it is not UTF-16.
Bytes utf16_mark_for(ByteView start);

}  // namespace ota
