#pragma once

#include <ota-server/store/job_request.hpp>
#include <ota-server/store/jobs.hpp>

namespace ota::store {

/// The database as the engine sees it.
class StoredJobs : public JobStore {
public:
    /// `profiles` must outlive it.
    StoredJobs(Store store, const Profiles& profiles) : store_(std::move(store)), profiles_(&profiles) {}

    void in_transaction(const std::function<void()>& work) override { store_.database().in_transaction(work); }
    std::vector<Job> claim(const std::string& bearer, BearerKind kind, std::size_t count, Time now) override;
    void release_claims() override { Jobs(store_).release_claims(); }
    Counter reserve_counter(const Job& job, const KeySet& keys) override;
    std::uint64_t reserve_serial() override { return Cards(store_).next_counter("serial numbers", 0, false).value(); }
    void save_keys(const Job& job) override;
    void save(const Job& job, Time now) override;

private:
    JobRequest& request(std::int64_t id);

    Store store_;
    const Profiles* profiles_;
    std::map<std::int64_t, JobRequest> requests_;
};

}  // namespace ota::store
