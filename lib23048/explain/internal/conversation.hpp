#pragma once

#include <array>

#include <lib23048/explain/packet.hpp>

namespace ota {

/// What has passed between the sender and one card.
class Conversation {
public:
    struct Sent {
        KnownCommand command{};
        KeySet keys{};
        std::uint64_t number = 0;
        /// Its counter and data could be read, and were not forged.
        bool trusted = false;
        bool answered = false;
    };

    /// Adds what only the earlier packets can show: replays, gaps, and a load that does not add up.
    void add(DecodedPacket& command, const KeySet& keys);
    /// For APDUs that came with no packet around them.
    void follow_load(ByteView script, std::vector<Finding>& findings);

    /// The latest last.
    std::span<Sent> commands() { return commands_; }
    /// Keys that PUT KEY was seen to send, if any.
    const KeySet* new_keys(std::uint8_t id) const;
    /// Roughly, the memory that it holds.
    std::size_t weight() const { return weight_ + commands_.capacity() * sizeof(Sent); }

private:
    void follow_counter(DecodedPacket& packet, const CommandHeader& header, std::uint8_t domain);
    void follow_keys(ByteView script, const KeySet& keys);

    std::vector<Sent> commands_;
    /// By key set: one more than the highest counter, or 0.
    std::map<std::uint8_t, std::uint64_t> next_counters_;
    KeySets new_keys_;
    std::size_t weight_ = 0;

    /// Of the load in progress: the size that INSTALL announced, what tag C4 leaves to come, and the next block.
    std::optional<std::size_t> code_size_;
    std::optional<std::int64_t> still_to_load_;
    int next_block_ = 0;
};

}  // namespace ota
