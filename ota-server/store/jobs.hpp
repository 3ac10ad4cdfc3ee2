#pragma once

#include <ota-server/jobs/job.hpp>
#include <ota-server/store/store.hpp>

namespace ota::store {

/// The numbers are stored.
enum class JobState : std::uint8_t {
    ready = 0,
    blocked = 1,  ///< Behind an earlier job for the same card.
    running = 2,
    finished = 3,
    cancelled = 4,
    held = 5,  ///< Until its campaign lets it go, at first or for another try.
};

struct JobRecord {
    JobId id = 0;
    std::string iccid{};
    std::int64_t request = 0;
    std::string bearer{};
    /// 0 if it is of none.
    std::int64_t campaign = 0;
    JobState state = JobState::ready;
    /// The session that runs it.
    std::int64_t owner = 0;
    /// Those that have ended.
    std::int64_t tries = 0;
    /// Of any outcome but `done`, in a few words that hold nothing secret.
    std::string cause{};
    Time created{};
    std::optional<Time> finished{};
    /// For its script, by name; null if it has none.
    Value values{};
    /// While it is held, the outcome is that of its last try.
    Progress progress{};
};

struct JobFilter {
    /// Empty or 0 for any.
    std::string iccid{};
    std::string outcome{};
    std::string cause{};
    std::int64_t campaign = 0;
    /// The ids lie between these.
    JobId after = 0;
    JobId before = std::numeric_limits<JobId>::max();
    bool newest_first = false;
    std::int64_t limit = 100;
};

/// The jobs, and the requests that they came from. Call what changes them inside a transaction.
class Jobs {
public:
    explicit Jobs(Store& store) : store_(&store) {}

    /// A request is kept once for all its jobs, and sealed, since a script may hold PINs and keys.
    std::int64_t add_request(const Value& request);
    Value request(std::int64_t id);

    JobId add(const std::string& iccid, std::int64_t request, const std::string& bearer, Time now);
    /// Throws Error (not_found).
    JobRecord get(JobId id);
    std::vector<JobRecord> list(const JobFilter& filter);
    /// For a condition in SQL, with its order and limit.
    std::vector<JobRecord> select(std::string_view condition, Parameters parameters);
    /// By outcome, and by state for those that have none; of one campaign, or with 0 of all.
    Tallies counts(std::int64_t campaign = 0);
    bool has_open_job(const std::string& iccid);
    bool any_open();

    /// Marks the oldest ready jobs as this session's.
    std::vector<JobRecord> claim(const std::string& bearer, std::int64_t limit);
    /// Puts the jobs of servers that have died back in line; with `own_too`, also this session's. Returns how many.
    std::int64_t release_claims(bool own_too);
    /// As this session's, or with an outcome as finished. With `retry`, it is held until then instead.
    void save(const Job& job, Time now, std::optional<Time> retry = std::nullopt);
    /// Gives a job that has ended, or waits for another try, a better outcome.
    void correct(const JobRecord& record, const Progress& progress, Time now);
    /// Throws Error (conflict) if a packet may have left.
    void cancel(JobId id, Time now);

    void tally(std::int64_t campaign, std::string_view name, std::int64_t change);

private:
    void finish(JobId id, std::int64_t campaign, const Progress& progress, Time now);
    void unblock_next(const std::string& iccid);

    Store* store_;
};

/// queued, running, finished, cancelled.
std::string_view name_of(JobState state);
/// Of the tallies of the outcomes in that minute since 1970.
std::string minute_scope(std::int64_t minute);

}  // namespace ota::store
