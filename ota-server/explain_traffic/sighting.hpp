#pragma once

#include <vector>

#include <lib23048/framing/user_data.hpp>

// Tells packets from other hex, in text that does not say which is which.
namespace ota::traffic {

/// A message whose nested lengths all agree, down to a secured packet or a part of one.
struct Sighting {
    Bytes message{};
    /// The packet, or this part of it.
    Bytes payload{};
    std::optional<Concatenation> part{};
    /// False for a later part that could as well be of an ordinary SMS.
    bool certain = true;

    /// Whether both show the same packet, at whatever layer.
    bool shows_same(const Sighting& other) const;
};

std::optional<Sighting> sight(ByteView message);
/// The packets in framing that we do not read. Each has its user data header, and a length before it or nothing after.
std::vector<Sighting> sight_inside(ByteView octets);

/// A quick test that is true of all that `sight` or `sight_inside` would find at the start of these octets or later.
bool may_hold_packet(ByteView octets);
/// Whether it has the start of a packet or of a data download, whatever its lengths say.
bool resembles_packet(ByteView octets);

}  // namespace ota::traffic
