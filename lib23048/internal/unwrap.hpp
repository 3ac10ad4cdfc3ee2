#pragma once

#include <lib23048/explain/decoded.hpp>
#include <lib23048/framing/cell_broadcast.hpp>

namespace ota {

/// What was inside some layers of framing: user data, a page or a bare packet.
struct Unwrapped {
    std::vector<Field> layers{};
    std::vector<Finding> findings{};
    /// The TP-OA or TP-DA, which tells conversations apart.
    std::string peer{};
    std::optional<Bytes> user_data{};
    std::optional<CbPage> page{};
    std::optional<PacketKind> kind{};
    Bytes packet{};
    /// Every length agrees, so the input is probably one whole message.
    bool whole = false;
};

/// Recognises an ENVELOPE with or without its APDU header, a SEND SHORT MESSAGE, a TPDU, a page, user data or a packet.
Unwrapped unwrap(ByteView input);

}  // namespace ota
