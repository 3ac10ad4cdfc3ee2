#pragma once

#include <ota-server/jobs/job_run.hpp>

namespace ota {

/// Runs jobs from a store over bearers. It keeps no job between ticks, and has no thread and no clock: its owner calls
/// tick().
class Engine {
public:
    /// Both must outlive it.
    Engine(JobStore& store, const std::vector<NamedBearer>& bearers)
        : store_(&store), links_(bearers, store.can_wait_for_links()) {}

    /// Does what is due, and gives the bearers their orders only once that is on disk. If the store throws, nothing is
    /// sent, and the events are kept for the next tick. Returns how many jobs finished.
    std::size_t tick(std::vector<BearerEvent> events, Time now);
    /// As Links::rearrange.
    std::vector<BearerEvent> rearrange_links() { return links_.rearrange(); }
    /// When it wants the next tick, should no event come.
    Time next_deadline() const { return next_deadline_; }
    /// Whether the last tick had any job.
    bool was_busy() const { return jobs_seen_ > 0; }

private:
    /// One transaction. Returns whether there is more to do.
    bool run_round(Time now);
    /// Says whether a job took it.
    bool take(const BearerEvent& event, std::span<JobRun* const> candidates, Time now);
    bool take_response(const BearerEvent& event, std::span<JobRun* const> candidates, Time now,
                       bool needs_proof = false);

    JobStore* store_;
    Links links_;
    PlanCache plans_;
    Time last_busy_{};
    std::vector<BearerEvent> events_;
    /// Of this round.
    std::vector<TakenPor> pors_;
    Time next_deadline_{};
    std::size_t finished_ = 0;
    std::size_t jobs_seen_ = 0;
    bool must_recover_ = true;
};

}  // namespace ota
