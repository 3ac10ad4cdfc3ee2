#pragma once

#include <unordered_set>

#include <ota-server/store/campaigns.hpp>

namespace ota::store {

/// Lets the jobs of campaigns go as their schedules allow, and halts and ends campaigns. It keeps nothing between
/// transactions that another server would need.
class Dispatcher {
public:
    explicit Dispatcher(Store& store) : store_(&store) {}

    /// At the start of each transaction.
    void review(Time now);
    /// Up to `count` jobs, of cards that have none open. The caller must save each that has no progress.
    std::vector<JobRecord> release(const std::string& bearer, std::int64_t count, Time now);
    /// Counts a try that has ended, and says when the next is due, if any.
    std::optional<Time> take_result(const Job& job, Time now);
    bool is_busy() const { return !campaigns_.empty(); }

private:
    /// Returns whether it changed the campaign.
    bool judge(Campaign& campaign);
    /// Returns false, and puts the job off, if its card is busy.
    bool start(JobRecord& job, bool was_due, std::unordered_set<std::string>& busy, Time now);
    void release_from(Campaign& campaign, std::int64_t count, Time now, std::vector<JobRecord>& jobs);

    Store* store_;
    std::vector<Campaign> campaigns_;
    std::size_t turn_ = 0;
};

}  // namespace ota::store
