#pragma once

#include <deque>

#include <lib23048/remote/internal/planned_command.hpp>

namespace ota::plan {

/// One command as the card counts them: a planned one, or a SELECT, GET RESPONSE or chaining TLV that serves it.
struct Entry {
    /// Into Packet::commands.
    std::size_t command = 0;
    /// In the compact format, always an Apdu.
    expanded::Command content{};
    /// This entry brings the planned command's answer.
    bool concludes = false;
};

struct Packet {
    ScriptFormat format = ScriptFormat::compact;
    Bytes data{};
    Commands commands{};
    std::vector<Entry> entries{};

    expanded::Script as_expanded() const;
};

/// Fills packets from a queue of commands, and adds the SELECTs that each needs.
class Packer {
public:
    explicit Packer(const ScriptTarget& target) : target_(target) {}

    /// Takes as many commands off the front as one packet holds. Throws Error if even the first is too long.
    Packet pack(std::deque<Command>& queue);

private:
    /// What the card has selected, as far as it can be known.
    struct Selection {
        FilePath file{};
        /// The SELECTs that led there, to repeat in the next packet for raw APDUs.
        std::vector<Apdu> history{};
        bool history_applied = false;
    };

    std::vector<Apdu> selects_for(const Command& command, Selection& selection) const;
    std::vector<Entry> entries_for(const Command& command, std::size_t index, Selection& selection) const;
    std::size_t length_of(const std::vector<Entry>& entries) const;
    bool ends_packet(const Command& command) const;
    void finish(Packet& packet, const std::deque<Command>& queue);

    ScriptTarget target_;
    Selection selection_;
    /// It lasts only to the end of a packet, so each later one repeats it.
    expanded::ErrorAction error_action_;
    bool chain_open_ = false;
};

}  // namespace ota::plan
