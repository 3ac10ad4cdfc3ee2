#pragma once

#include <lib23048/remote/internal/packer.hpp>

namespace ota::plan {

/// A response in either format, laid beside its packet.
struct Answers {
    /// One for each entry that ran; empty where the response does not give that entry's own.
    std::vector<std::optional<ResponseApdu>> by_entry{};
    /// Why the next entry did not run; empty if all did.
    std::string problem{};
    /// The card ran nothing, because it does not take the chaining TLV.
    bool refuses_chaining = false;
};

/// Nothing if the data is no response to this packet.
std::optional<Answers> read_answers(const Packet& packet, ByteView data);

/// How commands that are not known have ended, by their response alone.
struct Ending {
    StepState state = StepState::done;
    std::string explanation{};
};
Ending ending_in(ByteView data);

}  // namespace ota::plan
