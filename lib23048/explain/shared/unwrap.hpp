#pragma once

#include <lib23048/explain/decoded.hpp>
#include <lib23048/framing/cell_broadcast.hpp>
#include <lib23048/framing/tpdu.hpp>

namespace ota {

/// What was inside some layers of framing: a short message, a page or a bare packet.
struct Unwrapped {
    std::vector<Field> layers{};
    /// Why the framing could not be read.
    std::optional<Finding> problem{};
    /// The TP-OA or TP-DA, which tells conversations apart.
    std::string peer{};
    std::optional<ShortMessage> sms{};
    std::optional<CbPage> page{};
    std::optional<PacketKind> kind{};
    Bytes packet{};
    /// Every length agrees, so the input is probably one whole message.
    bool whole = false;
};

/// Recognises what Decoder::add takes.
Unwrapped unwrap(ByteView input);

/// An RP-ACK or RP-ERROR that brings nothing from the card.
bool is_empty_relay_message(ByteView input);

/// Nothing unless both lengths are those of a packet.
std::optional<PacketKind> kind_of_whole_packet(ByteView packet);

/// The fields of a message that tell whether a card will get it.
std::vector<Field> fields_of(const ShortMessage& message);
Field field_of(const CbPage& page);

}  // namespace ota
