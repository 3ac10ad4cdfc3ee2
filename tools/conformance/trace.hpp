#pragma once

#include <lib23048/packet/response.hpp>

/// Reads a session's trace back: the secured packets that went to the card, and the PoRs that came.
namespace ota::conformance {

/// Lines that start with >, < or #.
using Trace = std::vector<std::string>;

/// Of a line that starts with > or <; empty for any other. A masked octet reads as 00.
Bytes octets_of(std::string_view line);

struct SentPacket {
    struct Place {
        std::size_t line = 0;
        std::size_t octet = 0;
    };

    /// From CPL on, and where each of them stands in the trace.
    Bytes octets{};
    std::vector<Place> places{};
    /// The trace has all its parts or pages.
    bool complete = false;
    std::size_t last_line = 0;

    /// Nothing if it is incomplete or malformed.
    std::optional<OpenedCommand> open(const KeySets& keys) const;
};

/// In the order of their first ENVELOPEs.
std::vector<SentPacket> packets_in(const Trace& trace);

struct ReceivedPor {
    std::size_t line = 0;
    Bytes user_data{};
    CommandHeader command{};
    /// Nothing if its lengths disagree.
    std::optional<OpenedResponse> opened{};

    /// Such as "TAR 012345, CNTR 0000000001, status 02 (...), no checksum, no data".
    std::string text() const;
};

std::vector<ReceivedPor> pors_in(const Trace& trace, const KeySets& keys);

}  // namespace ota::conformance
