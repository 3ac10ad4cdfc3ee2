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
    /// Puts every running job of this engine back in line, with its progress.
    virtual void release_claims() = 0;
    /// A counter that was never handed out for this card and key set. Throws Error (conflict) if there is none left.
    virtual Counter reserve_counter(const Job& job, const KeySet& keys) = 0;
    /// A number that no recent broadcast has had.
    virtual std::uint64_t reserve_serial() = 0;
    /// The job's key sets and pending keys become its card's.
    virtual void save_keys(const Job& job) = 0;
    /// A job with an outcome is finished.
    virtual void save(const Job& job, Time now) = 0;
};

}  // namespace ota
