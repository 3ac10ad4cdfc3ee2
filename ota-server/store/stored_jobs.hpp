#pragma once

#include <ota-server/jobs/job_store.hpp>
#include <ota-server/store/dispatcher.hpp>
#include <ota-server/store/job_request.hpp>

namespace ota::store {

/// The database as the engine sees it.
class StoredJobs : public JobStore {
public:
    /// `profiles` must outlive it.
    StoredJobs(Store store, const Profiles& profiles) : store_(std::move(store)), profiles_(&profiles) {}

    void in_transaction(const std::function<void()>& work) override { store_.in_transaction(work); }
    void prepare(bool must_recover, Time now) override;
    std::vector<Job> claim(const std::string& bearer, BearerKind kind, std::size_t count, Time now) override;
    Counter reserve_counter(const Job& job, const KeySet& keys, std::uint64_t skipped) override;
    std::uint64_t reserve_serial() override { return Cards(store_).next_counter("serial numbers", 0, false).value(); }
    void save_keys(const Job& job) override;
    void save(const Job& job, Time now) override;

    bool pass_on(const BearerEvent& event) override;
    std::vector<BearerEvent> take_passed_on() override;
    void take_late_por(const BearerEvent& event, Time now) override;
    bool is_shared() override { return store_.database().is_shared(); }
    Duration poll_interval() override;

private:
    /// Throws Error if the card, its profile or its row has changed so that the job cannot run.
    Job job_of(const JobRecord& record, BearerKind kind);

    Store store_;
    const Profiles* profiles_;
    Dispatcher dispatcher_{store_};
    std::map<std::int64_t, JobRequest> requests_;
    Time next_check_;
};

}  // namespace ota::store
