#pragma once

#include <lib23048/explain/decoded.hpp>

namespace ota {

/// Explains a command packet, from CPL on. Nothing is thrown: what is wrong becomes a finding.
DecodedPacket explain_command(ByteView packet, const KeySet& keys);

/// What is known of the command that a PoR answers.
struct KnownCommand {
    CommandHeader header{};
    /// Its data, to name the commands in the response by; may be empty.
    Bytes data{};
};

/// Explains a PoR, with or without its 02 71 00. Without the command, only a PoR in clear can be read.
DecodedPacket explain_response(ByteView user_data, const KnownCommand* command, const KeySet& keys);

/// The same for a PoR that open_response has opened, which takes no keys.
DecodedPacket explain_opened_response(ByteView user_data, const KnownCommand& command, const OpenedResponse& opened);

}  // namespace ota
