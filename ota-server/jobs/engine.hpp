#pragma once

#include <set>
#include <unordered_map>

#include <ota-server/bearers/response_collector.hpp>
#include <ota-server/jobs/job_run.hpp>

namespace ota {

struct NamedBearer {
    std::string name;
    std::unique_ptr<Bearer> bearer;
    /// Links of one pool share its jobs, and stand in for each other. Empty for a link on its own.
    std::string pool{};
    /// It gets work only while no other link of its pool is up.
    bool standby = false;

    /// The name that jobs have.
    const std::string& queue() const { return pool.empty() ? name : pool; }
};

/// Runs jobs from a store over bearers. It has no thread and no clock: its owner calls tick().
class Engine {
public:
    /// Both must outlive it. A bearer's port has its index in `bearers`.
    Engine(JobStore& store, const std::vector<NamedBearer>& bearers);

    /// Does all that is due in one transaction, and gives the bearers their orders only once that is on disk.
    /// If the store throws, nothing is sent, and the next tick starts again from what the store has.
    /// Returns how many jobs finished.
    std::size_t tick(const std::vector<BearerEvent>& events, Time now);
    Time next_deadline() const { return deadlines_.empty() ? Time::max() : deadlines_.begin()->first; }
    std::size_t running() const { return jobs_.size(); }

private:
    struct Running {
        Running(Job job, JobStore& store, Time now, std::size_t index)
            : run(std::move(job), store, now), bearer(index) {}

        JobRun run;
        std::size_t bearer;
        Time deadline{};
    };

    void admit(Time now);
    void take_event(const BearerEvent& event, Time now);
    void take_response(const BearerEvent& event, Time now);
    void take_part(const BearerEvent& event, Time now);
    void take(const BearerEvent& event, Time now);
    /// A link of the same pool that is up, if there is one; a standby only if no other is.
    std::optional<std::size_t> best_link_for(std::size_t bearer) const;
    void fail_over(Running& job);
    std::vector<Running*> candidates_for(const BearerEvent& event);
    void advance(Running& job, Time now);
    void forget_all();

    JobStore* store_;
    const std::vector<NamedBearer>* bearers_;
    std::unordered_map<JobId, Running> jobs_;
    std::unordered_multimap<std::string_view, Running*> by_subscriber_;
    std::set<std::pair<Time, JobId>> deadlines_;
    /// By bearer.
    std::vector<std::size_t> load_;
    std::vector<BearerOrders> orders_;
    std::vector<bool> up_;
    /// Joins the parts that came to different servers.
    ResponseCollector parts_;
    std::size_t finished_ = 0;
    bool must_recover_ = true;
};

}  // namespace ota
