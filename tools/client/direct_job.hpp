#pragma once

#include <ota-server/jobs/runner.hpp>

namespace ota {

/// Runs jobs through the server's engine with no server: one at a time, over one bearer.
class DirectSender {
public:
    /// What takes the place of the store.
    struct Ledger {
        /// As JobStore::reserve_counter and reserve_serial.
        std::function<Counter(const Job&, const KeySet&)> counter{};
        std::function<std::uint64_t()> serial{};
        /// Told of the job whenever a packet is about to leave, and at its end; may be empty.
        std::function<void(const Job&)> observe{};
    };

    /// Throws Error (unreachable) unless the bearer comes up at its first attempt, which may take `timeout`, but 10 to
    /// 35 s.
    DirectSender(const BearerFactory& factory, Duration timeout);

    /// Returns the job with its outcome.
    Job run(Job job, const Ledger& ledger);
    const Bearer& bearer() const { return *bearers_[0].bearer; }
    BearerStatus status() const { return bearers_[0].bearer->status(); }

private:
    Mailbox<BearerEvent> events_;
    std::vector<NamedBearer> bearers_;
    JobId last_id_;
};

}  // namespace ota
