#pragma once

#include <deque>

#include <lib23048/remote/internal/selection.hpp>

namespace ota::plan {

/// One command as the card counts them: a planned one, or one that serves it, such as a SELECT or a GET RESPONSE.
struct Entry {
    /// Into Packet::commands.
    std::size_t command = 0;
    /// In the compact format, always an Apdu.
    expanded::Command content{};
    /// This entry brings the planned command's answer.
    bool concludes = false;
    /// This entry is the planned command itself.
    bool own = false;
};

struct Packet {
    ScriptFormat format = ScriptFormat::compact;
    Bytes data{};
    Commands commands{};
    std::vector<Entry> entries{};

    expanded::Script as_expanded() const;
};

/// Fills packets from a queue of commands, and adds what each needs of the card's session.
class Packer {
public:
    explicit Packer(const ScriptTarget& target) : target_(target), session_{Selection(target.kind)} {}

    /// Takes as many commands off the front as one packet holds. Throws Error if even the first is too long.
    Packet pack(std::deque<Command>& queue);
    /// Puts the commands of the last packet back on the queue, from `first` on, since the card did not run them.
    void take_back(const Packet& packet, std::size_t first, std::deque<Command>& queue);
    /// The card has no script chaining.
    void give_up_chaining() { may_chain_ = chain_open_ = false; }

private:
    /// What the card forgets at the end of a packet, so that the next one has to set it up again.
    struct Session {
        Selection selection;
        expanded::ErrorAction error_action{};
        /// The VERIFY commands that were right, since a wrong one ends the script.
        std::vector<Apdu> verified{};
    };

    std::vector<Entry> opening_entries(bool continues_chain) const;
    std::vector<Entry> entries_for(const Command& command, std::size_t index, Session& session) const;
    std::size_t length_of(const std::vector<Entry>& entries) const;
    bool ends_packet(const Command& command) const;
    void finish(Packet& packet, const std::deque<Command>& queue);

    ScriptTarget target_;
    Session session_;
    Session before_last_packet_ = session_;
    bool may_chain_ = true;
    bool chain_open_ = false;
};

}  // namespace ota::plan
