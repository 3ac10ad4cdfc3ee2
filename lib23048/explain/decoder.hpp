#pragma once

#include <deque>

#include <lib23048/explain/packet.hpp>
#include <lib23048/framing/reassembly.hpp>

namespace ota {

struct DecoderOptions {
    /// Chosen by the version in the KIc and KID. One with version 0 serves for any.
    KeySets key_sets{};
    /// Take a cryptographic checksum of 4 or of 8 octets, as each packet has it, whatever the key set says.
    bool any_check_length = false;
    /// The SPI, KIc and KID to assume for a PoR whose command was not seen.
    std::optional<CommandHeader> assumed_command{};
};

/// Explains messages of any layer in the order that they were sent: it joins parts, and pairs each PoR with its
/// command.
class Decoder {
public:
    explicit Decoder(DecoderOptions options) : options_(std::move(options)) {}

    /// Takes an ENVELOPE, a SEND SHORT MESSAGE, a TPDU, a page, user data or a packet. Returns nothing while parts
    /// are still to come. Bad input gives findings, not exceptions.
    std::optional<DecodedPacket> add(ByteView message);
    /// The packets whose parts never all came.
    std::vector<DecodedPacket> finish();

    /// Whether the input is one whole message of a known layer.
    static bool is_whole_message(ByteView message);

private:
    DecodedPacket decode_command(ByteView packet);
    DecodedPacket decode_response(ByteView packet) const;
    KeySet keys_for(const CommandHeader& header, std::size_t check_length) const;

    DecoderOptions options_;
    Reassembler reassembler_;
    /// The latest first.
    std::deque<KnownCommand> commands_;
};

}  // namespace ota
