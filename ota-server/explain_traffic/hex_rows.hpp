#pragma once

#include <span>
#include <vector>

#include <lib23048/base/bytes.hpp>

namespace ota::traffic {

inline constexpr std::size_t max_wrapped_length = 128U << 10U;

/// Octets, and the line where they start.
struct HexRow {
    Bytes octets{};
    std::uint64_t line = 0;
};

/// The messages in successive lines of hex, which may be one message or several. A command gets its answer behind it.
std::vector<HexRow> join_rows(std::span<const HexRow> rows);

/// A part of a long SMS has no length of its own, so its first row looks whole.
bool may_be_wrapped_part(ByteView row);
/// Whether it is exactly one command APDU.
bool is_one_apdu(ByteView octets);

}  // namespace ota::traffic
