#pragma once

#include <ota-server/support/clock.hpp>
#include <tools/explain_captures/input.hpp>

namespace ota::decode {

/// IPv4 or IPv6, with no link layer.
inline constexpr int linktype_raw = 101;

struct Frame {
    /// From 1.
    std::uint64_t number = 0;
    Time time{};
    /// A LINKTYPE_ number of the pcap formats.
    int link_type = 0;
    ByteView octets{};
    /// On the wire; more than was captured if a snap length cut it.
    std::size_t length = 0;
};

/// By the first four octets of a pcap or pcapng file.
bool is_capture(ByteView start);

/// Calls `take` with each frame. Throws Error (malformed), with the offset and the last good frame, at any damage.
void read_capture(Input& input, const std::function<void(const Frame&)>& take);

}  // namespace ota::decode
