#pragma once

#include <ota-server/jobs/runner.hpp>

namespace ota {

/// Runs jobs through the server's engine with no server: one at a time, over one bearer.
class DirectSender {
public:
    /// Returns a counter that is on disk, as JobStore::reserve_counter does.
    using Counters = std::function<Counter(const Job&, const KeySet&)>;
    /// Told of the job whenever a packet is about to leave, and at its end.
    using Observer = std::function<void(const Job&)>;

    /// Throws Error (unreachable) unless the bearer comes up at its first attempt, within `patience`.
    DirectSender(const BearerFactory& factory, Duration patience);

    /// Returns the job with its outcome.
    Job run(Job job, const Counters& counters, const Observer& observe = {});
    BearerStatus status() const { return bearers_[0].bearer->status(); }

private:
    Mailbox<BearerEvent> events_;
    std::vector<NamedBearer> bearers_;
    JobId last_id_;
};

}  // namespace ota
