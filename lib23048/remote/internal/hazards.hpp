#pragma once

#include <lib23048/remote/shared/planned_command.hpp>

namespace ota::plan {

/// Finds what can block a PIN, or end a card, its keys or its reachability. docs/blocking.md has the list.
class HazardFinder {
public:
    /// Takes a script's commands in order, each with the file that it acts on. Returns what the command does, to
    /// follow "The script"; nothing if it is harmless.
    std::string judge(const Command& command, const FilePath& file, ApplicationKind kind);

private:
    std::string judge_card_management(const Command& command);

    /// INSTALL [for personalization] has turned STORE DATA to an ordinary applet.
    bool personalises_applet_ = false;
    /// Or to the ARA-M, which holds no keys.
    bool personalises_ara_m_ = false;
    /// The last octet of the block before, since a grouping's identifier may be cut in two.
    Bytes stored_tail_;
};

/// The same for a command of file management.
std::string file_hazard(const Command& command, const FilePath& file, ApplicationKind kind);

}  // namespace ota::plan
