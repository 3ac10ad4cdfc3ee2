#pragma once

#include <map>

#include <ota-server/jobs/job.hpp>

namespace ota {

/// The job's task, taken through the packets that the card has accepted. Throws Error if it no longer gives them.
Plan replay(const Job& job);

/// The plans of the jobs that sent last, so that a PoR which comes soon needs no replay.
class PlanCache {
public:
    /// As replay gives it.
    Plan take(const Job& job);
    /// `plan` must have come from take, and have been given every answer since.
    void keep(const Job& job, Plan plan);
    void clear();

private:
    struct Entry {
        std::shared_ptr<const Task> task;
        std::size_t answers;
        std::size_t weight;
        Plan plan;
    };

    /// By id, which is about the order in which they came.
    std::map<JobId, Entry> entries_;
    std::size_t weight_ = 0;
};

}  // namespace ota
