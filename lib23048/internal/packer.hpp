#pragma once

#include <deque>

#include <lib23048/internal/planned_command.hpp>

namespace ota::plan {

/// One command as the card counts them: a planned one, or a SELECT or GET RESPONSE that serves it.
struct Entry {
    /// Into Packet::commands.
    std::size_t command = 0;
    Apdu apdu{};
    /// This entry brings the planned command's answer.
    bool concludes = false;
};

struct Packet {
    Bytes data{};
    Commands commands{};
    std::vector<Entry> entries{};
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

    ScriptTarget target_;
    Selection selection_;
};

}  // namespace ota::plan
