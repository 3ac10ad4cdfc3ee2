#pragma once

#include <array>

#include <tools/explain_captures/capture.hpp>

namespace ota::decode {

/// What a frame carries above IP.
struct Payload {
    enum class Kind : std::uint8_t { other, unknown_link, fragment, tcp, udp, exported };
    /// An address of 16 octets and a port.
    using End = std::array<std::uint8_t, 18>;

    Kind kind = Kind::other;
    ByteView octets{};
    /// What the snap length cut off.
    std::size_t missing = 0;
    End source{};
    End destination{};
    std::uint32_t sequence = 0;
    bool opens = false;

    /// Of an exported PDU: the name of Wireshark's dissector.
    std::string_view protocol{};
};

/// Takes any octets: a frame that cannot be read is of kind `other`.
Payload payload_of(const Frame& frame);

}  // namespace ota::decode
