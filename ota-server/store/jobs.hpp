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
};

struct JobRecord {
    JobId id = 0;
    std::string iccid{};
    std::int64_t request = 0;
    std::string bearer{};
    JobState state = JobState::ready;
    Time created{};
    std::optional<Time> finished{};
    Progress progress{};
};

struct JobFilter {
    /// Empty for any.
    std::string iccid{};
    std::string outcome{};
    JobId after = 0;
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
    /// In order of id.
    std::vector<JobRecord> list(const JobFilter& filter);
    /// By outcome, and by state for those that have none.
    std::map<std::string, std::int64_t> counts();
    bool has_open_job(const std::string& iccid);
    bool any_open();

    /// Marks the oldest ready jobs as running.
    std::vector<JobRecord> claim(const std::string& bearer, std::int64_t limit);
    void release_claims();
    void save(JobId id, const std::string& iccid, const Progress& progress, Time now);
    /// Throws Error (conflict) if a packet may have left.
    void cancel(JobId id, Time now);

private:
    std::vector<JobRecord> select(std::string_view condition, Parameters parameters);
    void unblock_next(const std::string& iccid);

    Store* store_;
};

/// queued, running, finished, cancelled.
std::string_view name_of(JobState state);

}  // namespace ota::store
