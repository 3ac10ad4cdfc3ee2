#pragma once

#include <functional>

#include <ota-server/bearers/bearer.hpp>
#include <ota-server/jobs/job.hpp>

namespace ota {

/// What the engine needs of a store. Everything but in_transaction is called inside one.
class JobStore {
public:
    virtual ~JobStore() = default;

    /// When it returns, all that `work` did is on disk. When it throws, none of it need be.
    virtual void in_transaction(const std::function<void()>& work) = 0;
    /// Marks up to `count` waiting jobs as running, oldest first, and never two of one card.
    virtual std::vector<Job> claim(const std::string& bearer, BearerKind kind, std::size_t count, Time now) = 0;
    /// First in each transaction. With `must_recover`, it puts this engine's running jobs back in line.
    virtual void prepare(bool /*must_recover*/, Time /*now*/) {}
    /// A counter that was never handed out for this card and key set. Throws Error (conflict) if there is none left.
    virtual Counter reserve_counter(const Job& job, const KeySet& keys, std::uint64_t skipped) = 0;
    /// A number that no recent broadcast has had.
    virtual std::uint64_t reserve_serial() = 0;
    /// The job's key sets and pending keys become its card's.
    virtual void save_keys(const Job& job) = 0;
    /// A job with an outcome is finished.
    virtual void save(const Job& job, Time now) = 0;

    /// Keeps a response or a part of one for the sender's job, if that runs elsewhere or waits to be taken up.
    virtual bool pass_on(const BearerEvent& /*event*/) { return false; }
    virtual std::vector<BearerEvent> take_passed_on() { return {}; }
    /// For a response that no running job takes.
    virtual void take_late_por(const BearerEvent& /*event*/, Time /*now*/) {}
    /// Whether other engines use it too.
    virtual bool is_shared() { return false; }
    /// How soon it may have work that nobody announces.
    virtual Duration poll_interval() { return std::chrono::seconds(1); }
};

}  // namespace ota
