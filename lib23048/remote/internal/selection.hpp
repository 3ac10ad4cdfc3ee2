#pragma once

#include <lib23048/remote/shared/planned_command.hpp>

namespace ota::plan {

/// What the card has selected, as far as it can be known, and the SELECTs that a command needs from there.
class Selection {
public:
    explicit Selection(ApplicationKind kind) : kind_(kind) {}

    /// A packet starts. Unless it continues a chain, the card has forgotten the last one's selection.
    void start_packet(bool continues_chain);
    /// The SELECTs to send before the command. Throws Error if it rests on something that a cut has lost.
    std::vector<Apdu> prepare(const Command& command);

private:
    /// What a raw command can rest on that no SELECT restores.
    struct Unrepeatable {
        bool file_by_short_id = false;
        bool record_pointer = false;
    };

    std::vector<Apdu> walk_to(const Command& command);
    void check_nothing_is_lost(const Command& command) const;
    void follow(const Command& command);

    ApplicationKind kind_;
    /// Empty if it is not known.
    FilePath file_;
    /// The SELECTs that led there, to repeat in the next packet for raw APDUs.
    std::vector<Apdu> history_;
    bool history_applied_ = false;
    Unrepeatable held_;
    Unrepeatable lost_;
};

}  // namespace ota::plan
