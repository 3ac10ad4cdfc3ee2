#pragma once

#include <ota-server/jobs/job.hpp>

namespace ota {

enum class KeyChange : std::uint8_t { unknown, made, not_made };

/// What the card's verified answer to a PUT KEY shows. A warning or a count of 0 shows nothing.
KeyChange key_change_shown_by(const ScriptRun& run);

/// Finds out, with harmless commands, whether a card holds its old keys or the new ones of a change whose PoR was lost.
/// Only a verified PoR counts: silence and refusals in clear prove nothing.
class KeyProof {
public:
    struct Probe {
        /// Complete, but for the counter.
        CommandHeader header;
        KeySet keys;
        Bytes data;
    };

    /// It goes on from `inquiry`, which must outlive it.
    KeyProof(const PendingKeys& pending, const KeySets& present, int rounds, Inquiry& inquiry);

    /// Nothing once the answer is known, or the rounds are used up.
    std::optional<Probe> next() const;
    /// What came of the probe that next() gave. `undelivered` is only the network's word.
    void take(const Exchange& exchange, bool undelivered);

private:
    enum class Purpose : std::uint8_t { fence, new_keys, old_keys };

    /// Whether the key information in this answer leaves out the key set that was to be added.
    bool lacks_key_set(ByteView answer) const;

    std::uint8_t version_;
    ScriptFormat format_;
    bool adds_;
    std::vector<std::pair<Purpose, Probe>> round_;
    std::size_t limit_;
    Inquiry* inquiry_;
};

}  // namespace ota
