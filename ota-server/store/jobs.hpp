#pragma once

#include <set>

#include <ota-server/store/job_record.hpp>

namespace ota::store {

struct JobFilter {
    /// Empty for any.
    std::string iccid{};
    std::string outcome{};
    std::string cause{};
    std::optional<std::int64_t> campaign{};
    /// The ids lie between these.
    JobId after = 0;
    JobId before = std::numeric_limits<JobId>::max();
    bool newest_first = false;
    std::int64_t limit = 100;
};

/// The jobs, and the requests that they came from, as the API sees them. Call what changes them inside a transaction.
class Jobs {
public:
    explicit Jobs(Store& store) : store_(&store) {}

    /// A request is kept once for all its jobs, and sealed, since a script may hold PINs and keys.
    std::int64_t add_request(const Value& request);
    /// Throws Error (not_found) once it has been purged.
    Value request(std::int64_t id);
    /// So many more jobs use it. One that none uses is removed.
    void count_uses(const std::map<std::int64_t, std::int64_t>& by_request);

    /// Single jobs for cards that the caller has locked. Each is queued, or else blocked, and then asks a campaign's
    /// job in front of it to yield. Returns the first of their successive ids.
    JobId add(const std::vector<std::string>& iccids, std::int64_t request, const std::string& bearer, Time now);
    /// Throws Error (not_found).
    JobRecord get(JobId id);
    /// As get, with the row locked. Lock its card first.
    JobRecord lock(JobId id);
    std::vector<JobRecord> list(JobFilter filter);
    /// Those of the cards that have an active job.
    std::set<std::string> busy_among(const RowSet& iccids);
    bool has_open_job(const std::string& iccid);
    /// The latest timer of a campaign's jobs that wait for the network.
    std::optional<Time> last_timer(std::int64_t campaign);

    /// Of one campaign or of all: by state, or by outcome once they have ended; and "all" and "sms".
    Tallies tallies(std::optional<std::int64_t> campaign = std::nullopt) {
        return store_->tallies(jobs_scope(campaign));
    }

private:
    std::vector<JobRecord> select(std::string_view condition, Parameters parameters);
    JobRecord select_one(JobId id, std::string_view locking);

    Store* store_;
};

/// By outcome, and by public_name_of for those that have none.
Tallies public_counts(const Tallies& jobs);

}  // namespace ota::store
