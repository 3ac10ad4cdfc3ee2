#pragma once

#include <ota-server/jobs/exchange.hpp>
#include <ota-server/jobs/plan.hpp>

namespace ota {

/// The harmless packets with which a job is asking its card something.
struct Inquiry {
    /// The numbers are stored.
    enum class About : std::uint8_t { nothing = 0, keys = 1, counter = 2 };
    enum class Held : std::uint8_t { unknown = 0, old_keys = 1, new_keys = 2 };

    About about = About::nothing;
    /// The probes that have ended.
    std::size_t taken = 0;
    /// No more are of use.
    bool given_up = false;
    Held held = Held::unknown;
    /// The PUT KEY, should it still be on its way, can no longer run.
    bool fenced = false;
    /// Of this round of probes.
    bool all_undelivered = true;
};

struct TimelineEntry {
    Time time{};
    std::string text{};
};

/// All that has happened to a job. Any server can go on from it, so nothing of a job need stay in memory.
struct Progress {
    std::vector<Exchange> exchanges{};
    std::vector<TimelineEntry> timeline{};
    std::optional<Outcome> outcome{};
    /// Why, and what to do about it.
    std::string detail{};
    /// The outcome rests on a PoR that anyone could have sent.
    bool unauthenticated = false;
    /// For any outcome but `done`: what `ota decode` would say of the last packet and its PoR.
    std::vector<Finding> findings{};
    /// Each step's result, once there is an outcome.
    Value steps{};
    /// How many attempts it has made, in all its tries.
    std::uint16_t transmissions = 0;
    Inquiry inquiry{};
    bool counter_found = false;
    /// It has let a more urgent job have the card, whose counter may have passed its packet's.
    bool has_yielded = false;

    /// The index of the last exchange that is no probe.
    std::optional<std::size_t> last_of_script() const;
    /// Whether the card may have run the packet at which the script stopped, though no PoR says that it did.
    bool may_have_run() const;
    /// In normal form, the SMSC's ids by which a receipt or a PoR may still come.
    std::vector<std::string> open_message_ids() const;
    /// Leaves out what comes past a limit, since anyone can send PoRs.
    void note(Time now, std::string text);
};

/// The form in which the store keeps it.
Bytes encode(const Progress& progress);
Progress parse_progress(ByteView stored);
/// For `ota send --json` and the API.
Value to_value(const Progress& progress);

/// Keys that were sent to a card, which has not proved yet whether it took them; and how to ask it.
struct PendingKeys {
    KeySet keys{};
    /// The id of the key set that secured the change.
    std::uint8_t secured_by = 0;
    Spi spi{};
    Tar tar{};
    ScriptFormat format = ScriptFormat::compact;
};

using JobId = std::int64_t;

inline JobId job_of(Ticket ticket) {
    return static_cast<JobId>(ticket >> 16U);
}

/// Why a job should stop waiting for its phone.
enum class Wish : std::uint8_t {
    none,
    yield,  ///< A more urgent job waits for the card.
    stop,   ///< It was cancelled, or its campaign has ended.
};

struct Job {
    JobId id = 0;
    /// Whose counters it uses.
    std::string card{};
    /// As Transmission::address.
    std::string address{};
    std::shared_ptr<const Task> task{};
    KeySets key_sets{};
    std::optional<PendingKeys> pending_keys{};
    Progress progress{};
    /// The name of its link or pool, and what that is.
    std::string queue{};
    BearerKind kind = BearerKind::smpp;
    bool urgent = false;
    Wish wish = Wish::none;
    /// No SMSC is to keep its packets past this.
    std::optional<Time> not_after{};
    /// The server whose bearer had its packet is gone.
    bool orphaned = false;
};

}  // namespace ota
