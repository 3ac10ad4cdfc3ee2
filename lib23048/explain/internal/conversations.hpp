#pragma once

#include <lib23048/common/recent_map.hpp>
#include <lib23048/explain/decoder.hpp>
#include <lib23048/explain/internal/conversation.hpp>

namespace ota {

/// Explains whole packets: it picks each card's keys, and pairs a PoR with its command.
class Conversations {
public:
    explicit Conversations(DecoderOptions options) : options_(std::move(options)) {}

    DecodedPacket add_command(ByteView packet, std::string_view card);
    DecodedPacket add_response(ByteView packet, std::string_view card);
    /// What is no secured packet.
    DecodedPacket add_foreign(ByteView data, std::string_view card);
    std::uint64_t next_number() { return ++numbered_; }

private:
    struct Pairing {
        Conversation::Sent* sent = nullptr;
        std::string_view card{};
        std::optional<OpenedResponse> opened{};
    };

    const KeySets& key_sets_of(std::string_view card) const;
    KeySet choose_keys(const KeySets& sets, const CommandHeader& header, std::size_t check_length) const;
    KeySet fitted(KeySet keys, std::size_t check_length) const;
    /// Returns whether the PoR echoes the counter of one of the card's commands. If not, `best` may still get a guess.
    bool pair(ByteView packet, std::string_view card, Conversation& conversation, Pairing& best) const;

    DecoderOptions options_;
    RecentMap<Conversation> cards_;
    std::size_t weight_ = 0;
    std::uint64_t numbered_ = 0;
};

}  // namespace ota
