#pragma once

#include <functional>
#include <memory>

#include <lib23048/explain/packet.hpp>
#include <lib23048/framing/reassembly.hpp>
#include <lib23048/framing/tpdu.hpp>

namespace ota {

struct DecoderOptions {
    /// Chosen by the version in the KIc and KID. One with version 0 serves for any.
    KeySets key_sets{};
    /// Take a cryptographic checksum of 4 or of 8 octets, as each packet has it, whatever the key set says.
    bool any_check_length = false;
    /// The SPI, KIc and KID to assume for a PoR whose command was not seen.
    std::optional<CommandHeader> assumed_command{};
    /// A card's own key sets, or null for those above. They must stay until the next call.
    std::function<const KeySets*(std::string_view card)> keys_of_card{};
};

/// The two ends of a message, by any names. The card is the receiver of a command, and the sender of a PoR.
struct Route {
    std::string_view from{};
    std::string_view to{};
};

/// Explains messages of any layer in the order that they were sent: it joins parts, pairs each PoR with its command,
/// and follows counters and key changes. Its memory is bounded. Bad input gives findings, not exceptions.
class Decoder {
public:
    explicit Decoder(DecoderOptions options);
    Decoder(Decoder&& other) noexcept;
    Decoder& operator=(Decoder&& other) noexcept;
    ~Decoder();

    /// Takes an ENVELOPE, a SEND SHORT MESSAGE, a TPDU with or without a modem's service centre before it, a page,
    /// user data or a packet. Returns nothing while parts are still to come.
    std::optional<DecodedPacket> add(ByteView message, const Route& route = {});
    /// Also returns nothing for an ordinary SMS. `part` is for numbers that came beside the message.
    std::optional<DecodedPacket> add(const ShortMessage& message, const Route& route,
                                     std::optional<Concatenation> part = {});
    /// Also returns nothing for an ordinary page.
    std::optional<DecodedPacket> add(const CbPage& page, const Route& route = {});

    /// The packets that were given up since the last call, because their parts never all came.
    std::vector<DecodedPacket> take_abandoned();
    /// Those, and all that still wait for parts.
    std::vector<DecodedPacket> finish();

    /// Whether the input is one whole message of a known layer.
    static bool is_whole_message(ByteView message);

private:
    class State;
    std::unique_ptr<State> state_;
};

}  // namespace ota
