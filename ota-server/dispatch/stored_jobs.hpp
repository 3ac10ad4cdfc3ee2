#pragma once

#include <ota-server/dispatch/addressees.hpp>
#include <ota-server/dispatch/dispatcher.hpp>
#include <ota-server/jobs/second_chance.hpp>
#include <ota-server/store/job_request.hpp>
#include <ota-server/support/current.hpp>

namespace ota::dispatch {

/// The database as the engine sees it. Only requests are kept from one tick to the next.
class StoredJobs : public JobStore {
public:
    /// `profiles` must outlive it.
    StoredJobs(store::Store store, const Current<store::Profiles>& profiles)
        : store_(std::move(store)), current_profiles_(&profiles) {}

    void in_transaction(const std::function<void()>& work) override;
    std::vector<BearerEvent> begin(bool must_recover, const LinkRates& links, Time now) override;
    Loaded load(std::span<const BearerEvent> events, const std::vector<Demand>& demands, Time now) override;
    Counter reserve_counter(const Job& job, const KeySet& keys, std::uint64_t skipped) override;
    std::uint64_t reserve_serial() override { return store::JobQueue(store_).next_serial_number(); }
    void save_keys(const Job& job) override;
    void save(Job job, const Standing& standing, Time now) override;
    bool end(std::span<const BearerEvent> events, const std::vector<std::size_t>& unclaimed, Time now) override;

    std::optional<RateShare> share_of(const std::string& link) override { return presence_.share_of(link); }
    std::span<const TakenPor> late_pors() const override { return late_pors_; }
    DatabaseCounts database_counts() const override { return meter_.read(); }
    Time next_visit(Time now) override;

private:
    void give_turns(std::vector<store::JobRecord> turns, Time now);
    /// Throws Error if the card, its profile or its row has changed so that the job cannot run. It has no progress.
    Job job_for(const store::JobRecord& record, const CardSlot& slot, BearerKind kind);
    Job take_active(CardSlot& slot, const std::vector<Demand>& demands, Time now);
    /// For jobs that have an outcome. Returns the campaigns in which one goes on.
    std::vector<std::int64_t> take_late_news(std::span<const BearerEvent> events,
                                             const std::vector<std::size_t>& unclaimed, Time now);
    LateNews take_late(const BearerEvent& event, store::JobRecord& record, CardSlot& slot, Time now);
    /// For a script whose rest was not sent. Says whether it will be.
    bool go_on(store::JobRecord& record, CardSlot& slot, bool overtaken, Time now);

    store::Store store_;
    const Current<store::Profiles>* current_profiles_;
    /// Those that `requests_` were read with.
    std::shared_ptr<const store::Profiles> profiles_;
    Presence presence_{store_};
    Dispatcher dispatcher_{store_, presence_};
    std::map<std::int64_t, store::JobRequest> requests_;
    bool has_failed_ = false;
    Meter<DatabaseCounts> meter_;

    /// These are of one tick.
    bool must_recover_ = false;
    bool has_more_ = false;
    Time now_{};
    /// By the real clock: when the present wait for the database began.
    Time asked_{};
    std::vector<TakenPor> late_pors_;
    CardSlots slots_{store_};
    std::optional<Addressees> addressees_;
    std::optional<store::JobChanges> changes_;
};

}  // namespace ota::dispatch
