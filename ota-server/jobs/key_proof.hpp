#pragma once

#include <ota-server/jobs/job.hpp>

namespace ota {

/// Finds out, with harmless commands, whether a card holds its old keys or the new ones of a change whose PoR was lost.
/// Only a verified PoR counts: silence and refusals in clear prove nothing.
class KeyProof {
public:
    enum class Held : std::uint8_t { unknown, old_keys, new_keys };

    struct Probe {
        /// Complete, but for the counter.
        CommandHeader header;
        KeySet keys;
        Bytes data;
    };

    KeyProof(const PendingKeys& pending, const KeySets& present, int rounds);

    /// Nothing once the answer is known, or the rounds are used up.
    std::optional<Probe> next() const;
    /// What came of the probe that next() gave.
    void take(const Exchange& exchange, bool reached_card);
    Held held() const { return held_; }

private:
    enum class Purpose : std::uint8_t { fence, new_keys, old_keys };

    /// Whether the key information in this answer leaves out the key set that was to be added.
    bool lacks_key_set(ByteView answer) const;

    std::uint8_t version_;
    ScriptFormat format_;
    bool adds_;
    std::vector<std::pair<Purpose, Probe>> round_;
    std::size_t taken_ = 0;
    std::size_t limit_;
    /// The PUT KEY, should it still be on its way, can no longer run.
    bool fenced_ = false;
    Held held_ = Held::unknown;
};

}  // namespace ota
