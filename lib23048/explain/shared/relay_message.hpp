#pragma once

#include <optional>
#include <string>

#include <lib23048/base/bytes.hpp>

namespace ota {

/// A message of the short message relay layer (TS 24.011 7.3).
struct RelayMessage {
    /// RP-MTI (8.2.2). The odd ones come from the network.
    enum class Type : std::uint8_t {
        data_from_phone,
        data_to_phone,
        ack_from_phone,
        ack_to_phone,
        error_from_phone,
        error_to_phone,
    };

    Type type{};
    std::uint8_t reference = 0;
    std::string service_centre{};
    std::optional<std::uint8_t> cause{};
    /// A view into the input; empty if there is no RP-User data.
    ByteView tpdu{};
};

/// RP-DATA, RP-ERROR, or RP-ACK with user data; alone or in a CP-DATA. Nothing unless every length agrees.
std::optional<RelayMessage> try_parse_relay_message(ByteView input);

}  // namespace ota
