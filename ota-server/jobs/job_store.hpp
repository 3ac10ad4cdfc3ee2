#pragma once

#include <functional>
#include <map>

#include <ota-server/jobs/job.hpp>
#include <ota-server/jobs/measures.hpp>

namespace ota {

/// What one link or pool can take now.
struct Demand {
    std::string queue{};
    BearerKind kind = BearerKind::smpp;
    bool up = false;
    /// For single jobs; and for all jobs together, where those leave any.
    std::size_t urgent_room = 0;
    std::size_t room = 0;
    /// The name of one of its links that is up.
    std::string link{};
    /// Its jobs' timers wait while it is down, and then until the SMSC has had time to hand over the PoRs that it kept.
    bool runs_timers = false;
};

/// The SMS a second of each link that is up, by name.
using LinkRates = std::map<std::string, std::int64_t>;

/// How long a PoR that names no card waits for busy ones. Beside other servers, some card may always be busy.
inline constexpr Duration anonymous_por_wait = std::chrono::seconds(5);

/// The jobs that a tick has to itself.
struct Loaded {
    std::vector<Job> jobs{};
    /// An event and a job that it may be for, by their indexes, in the order of the events.
    std::vector<std::pair<std::size_t, std::size_t>> candidates{};
    /// The events whose card another server is busy with, in order. They are for a later tick.
    std::vector<std::size_t> put_off{};
    /// The PoRs that name no card, while some that they may be for are busy, in order. Only a checksum places them.
    std::vector<std::size_t> partly_matched{};
};

/// Where a job stands after a tick.
struct Standing {
    enum class State : std::uint8_t {
        queued,   ///< For room on its link.
        sending,  ///< One server's bearer has its packet.
        waiting,  ///< For a receipt, a PoR or a timer.
        parked,   ///< For its phone, which has not answered within the timeout.
        finished,
    };

    State state = State::queued;
    std::optional<Time> due{};
    /// This tick has given a bearer of this server something for it.
    bool handed_over = false;
};

/// What the engine needs of a store. A tick calls, inside in_transaction: begin, load, then the rest in any order, and
/// last end.
class JobStore {
public:
    virtual ~JobStore() = default;

    /// When it returns, all that `work` did is on disk. When it throws, none of it need be.
    virtual void in_transaction(const std::function<void()>& work) = 0;
    /// With `must_recover`, what this engine's bearers were given is taken for lost. Returns events that the store
    /// kept.
    virtual std::vector<BearerEvent> begin(bool /*must_recover*/, const LinkRates& /*links*/, Time /*now*/) {
        return {};
    }
    /// The jobs that the events are for, those whose timers are due, and as many new ones as there is room for. Never
    /// two of one card.
    virtual Loaded load(std::span<const BearerEvent> events, const std::vector<Demand>& demands, Time now) = 0;
    /// A counter that was never handed out for this card and key set. Throws Error (conflict) if there is none left.
    virtual Counter reserve_counter(const Job& job, const KeySet& keys, std::uint64_t skipped) = 0;
    /// A number that no recent broadcast has had.
    virtual std::uint64_t reserve_serial() = 0;
    /// The job's key sets and pending keys become its card's.
    virtual void save_keys(const Job& job) = 0;
    virtual void save(Job job, const Standing& standing, Time now) = 0;
    /// `unclaimed` are the indexes of the responses and failed receipts that no job took. Returns whether another tick
    /// would find work at once.
    virtual bool end(std::span<const BearerEvent> events, const std::vector<std::size_t>& unclaimed, Time now) = 0;

    /// After a tick: this server's part of a link's rate, if that has changed or must be renewed.
    virtual std::optional<RateShare> share_of(const std::string& /*link*/) { return std::nullopt; }
    /// After a tick: the PoRs that `end` took for jobs which had an outcome.
    virtual std::span<const TakenPor> late_pors() const { return {}; }
    /// This one is for any thread.
    virtual DatabaseCounts database_counts() const { return {}; }
    /// When it may have work that nobody announces.
    virtual Time next_visit(Time now) = 0;
    /// Whether a job may wait for as long as its link is down.
    virtual bool can_wait_for_links() const { return true; }
};

}  // namespace ota
