#pragma once

#include <array>

#include <tools/explain_captures/capture.hpp>

namespace ota::decode {

/// What a frame carries above IP.
struct Payload {
    enum class Kind : std::uint8_t { other, unknown_link, fragment, tcp, udp, sctp, tunnel, exported };
    /// An address of 16 octets and a port.
    using End = std::array<std::uint8_t, 18>;

    Kind kind = Kind::other;
    ByteView octets{};
    /// What the snap length cut off.
    std::size_t missing = 0;
    End source{};
    End destination{};
    /// Of a fragment: its identification.
    std::uint32_t sequence = 0;
    bool opens = false;

    /// The name of a tunnel; or of an exported PDU, the name of Wireshark's dissector.
    std::string_view protocol{};

    /// The innermost IP datagram, with its header.
    ByteView datagram{};
    /// Of the ports within `datagram`; or of a fragment within the whole.
    std::size_t offset = 0;
    std::uint8_t ip_protocol = 0;
    bool is_last = false;

    bool has_port(std::uint16_t port) const {
        return source[16] * 256 + source[17] == port || destination[16] * 256 + destination[17] == port;
    }
};

/// Takes any octets: a frame that cannot be read is of kind `other`.
Payload payload_of(const Frame& frame);

}  // namespace ota::decode
