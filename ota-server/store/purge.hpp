#pragma once

#include <ota-server/store/job_record.hpp>

/// Removing what is old or unwanted. Counters and the totals of campaigns always stay.
namespace ota::store {

/// Removes the jobs that ended before a time, a few in each transaction, so that the sending goes on.
class Purge {
public:
    explicit Purge(Time before) : before_(before) {}

    /// One transaction. Returns false once it has been through all that can be so old.
    bool step(Store& store);
    std::int64_t removed() const { return removed_; }

private:
    Time before_;
    JobId after_ = 0;
    std::int64_t removed_ = 0;
};

/// In transactions of its own: lists, idempotency keys, minutes of history and rows of servers whose time is over.
/// Under the fleet lock.
void remove_expired(Store& store, Time now);

/// Inside a transaction, with the card locked if it exists: its jobs, with their values and packets, and its rows in
/// lists. It must have no active job. Returns how many jobs there were.
std::int64_t erase_traces_of(Store& store, const std::string& iccid);

}  // namespace ota::store
