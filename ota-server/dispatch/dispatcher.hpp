#pragma once

#include <ota-server/dispatch/presence.hpp>
#include <ota-server/store/campaigns.hpp>
#include <ota-server/store/job_queue.hpp>

namespace ota::dispatch {

/// What a tick is to work on besides its events.
struct Picks {
    /// Those of active jobs.
    std::vector<std::string> cards{};
    /// Held and resting jobs whose turn has come.
    std::vector<store::JobRecord> turns{};
    /// Some were left for the next tick, though there was room.
    bool has_more = false;
};

/// Shares the links' room among jobs and campaigns, and applies the campaigns' rules to the store.
class Dispatcher {
public:
    /// Both must outlive it.
    Dispatcher(store::Store& store, const Presence& presence) : store_(&store), presence_(&presence) {}

    /// At the start of each transaction. It may wait as Database::send does.
    void read();
    /// Once that has been flushed. What it picks is whole only after the next flush.
    void pick(const std::vector<Demand>& demands, bool must_recover, Picks& picks, Time now);
    /// Counts a try that has ended, and moves the job to where it goes next.
    void end_try(store::JobRecord& job, Time now);
    /// At the end of the transaction. Returns whether a campaign can now let more jobs go.
    bool judge_all(Time now);

    /// Null if it has finished.
    const Campaign* find(std::optional<std::int64_t> campaign) const;
    bool has_blocked_jobs() const { return sum_of(all_jobs_, {"blocked"}) > 0; }
    bool has_open_jobs() const { return open_jobs(all_jobs_) > 0 || !campaigns_.empty(); }
    /// By campaign, the last held job that was let go.
    const std::map<std::int64_t, JobId>& last_released() const { return last_released_; }

private:
    void wind_down(const store::CountedCampaign& campaign, const Demand* demand, Picks& picks, Time now);
    void admit(const Demand& demand, Picks& picks, Time now);
    /// Returns how many it picked.
    std::int64_t pick_turns(const store::CountedCampaign& campaign, const Demand& demand, std::int64_t room,
                            Picks& picks, Time now);

    store::Store* store_;
    const Presence* presence_;
    std::vector<store::CountedCampaign> campaigns_;
    /// Those whose row is to be written.
    std::set<std::int64_t> changed_;
    Tallies all_jobs_;
    /// By campaign: when its rate lets this server start the next card.
    std::map<std::int64_t, Time> next_slot_;
    std::map<std::int64_t, JobId> last_released_;
    Time next_sweep_{};
    std::size_t turn_ = 0;
};

}  // namespace ota::dispatch
