#pragma once

#include <tools/explain_captures/link_layers.hpp>

namespace ota::decode {

/// A protocol that may carry short messages, and that our own readers do not read.
struct OtherProtocol {
    /// Empty for none.
    std::string_view name{};
    /// The port on which tshark expects it, or 0 if any will do.
    std::uint16_t port = 0;
    /// No reader can look into it.
    bool is_ciphered = false;
};

/// Version 2, a header of four words, and type SIM.
bool is_gsmtap_of_card(ByteView datagram);

/// By the start of a UDP datagram, a TCP segment or an SCTP packet, or by the kind of frame.
OtherProtocol other_protocol_of(const Payload& payload, int link_type);

}  // namespace ota::decode
