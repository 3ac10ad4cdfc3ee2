#pragma once

#include <lib23048/explain/decoded.hpp>

namespace ota {

/// Explains a command packet, from CPL on. Nothing is thrown: what is wrong becomes a finding. If `keys` fail, the
/// usual slips are tried with them and with the card's `other_keys`, and the one that fits is named.
DecodedPacket explain_command(ByteView packet, const KeySet& keys, const KeySets& other_keys = {});

/// The same for a command that open_command has opened. The keys serve only to name a slip.
DecodedPacket explain_opened_command(ByteView packet, OpenedCommand opened, const KeySet& keys = {},
                                     const KeySets& other_keys = {});

/// What is known of the command that a PoR answers.
struct KnownCommand {
    CommandHeader header{};
    /// Its data, to name the commands in the response by; may be empty.
    Bytes data{};
};

/// Explains a PoR, with or without its 02 71 00. Without the command, only a PoR in clear can be read.
DecodedPacket explain_response(ByteView user_data, const KnownCommand* command, const KeySet& keys,
                               const KeySets& other_keys = {});

/// The same for a PoR that open_response has opened. The keys serve only to name a slip.
DecodedPacket explain_opened_response(ByteView user_data, const KnownCommand& command, OpenedResponse opened,
                                      const KeySet* keys = nullptr, const KeySets& other_keys = {});

/// Why a command with this SPI may have got no PoR. With `may_be_lost`, the card may have sent one.
Finding explain_silence(const Spi& spi, bool may_be_lost = true);

}  // namespace ota
