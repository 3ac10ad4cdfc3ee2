#pragma once

#include <cstdint>

/// The commands of TS 31.102 7, which have no use over the air.
namespace ota::ins {
inline constexpr std::uint8_t get_identity = 0x78;
inline constexpr std::uint8_t authenticate = 0x88;
}  // namespace ota::ins
