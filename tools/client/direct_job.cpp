#include <utility>

#include <lib23048/common/crypto.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/bearers/msisdn.hpp>
#include <tools/client/direct_job.hpp>

namespace ota {
namespace {

class OneJob : public JobStore {
public:
    OneJob(Job first, const DirectSender::Ledger& ledger) : job(std::move(first)), ledger_(&ledger) {}

    void in_transaction(const std::function<void()>& work) override { work(); }
    Loaded load(std::span<const BearerEvent> events, const std::vector<Demand>& /*demands*/, Time /*now*/) override {
        Loaded loaded;
        if (job.progress.outcome) {
            return loaded;
        }
        loaded.jobs.push_back(job);
        for (std::size_t i = 0; i < events.size(); ++i) {
            const BearerEvent& event = events[i];
            if (event.ticket != 0 ? job_of(event.ticket) == job.id
                                  : event.address.empty() || same_subscriber(event.address, job.address)) {
                loaded.candidates.emplace_back(i, 0);
            }
        }
        return loaded;
    }

    Counter reserve_counter(const Job& running, const KeySet& keys, std::uint64_t /*skipped*/) override {
        return ledger_->counter(running, keys);
    }
    std::uint64_t reserve_serial() override { return ledger_->serial(); }
    /// The old keys and the new are both in the user's files.
    void save_keys(const Job& /*job*/) override {}
    void save(Job saved, const Standing& standing, Time /*now*/) override {
        const bool has_news = saved.progress.outcome || saved.progress.transmissions != job.progress.transmissions;
        job = std::move(saved);
        due_ = standing.due;
        if (ledger_->observe && has_news) {
            ledger_->observe(job);
        }
    }
    bool end(std::span<const BearerEvent> /*events*/, const std::vector<std::size_t>& /*unclaimed*/,
             Time /*now*/) override {
        return false;
    }
    Time next_visit(Time now) override { return due_.value_or(now + std::chrono::hours(1)); }
    bool can_wait_for_links() const override { return false; }

    Job job;

private:
    const DirectSender::Ledger* ledger_;
    std::optional<Time> due_;
};

[[noreturn]] void throw_bearer_down(const BearerStatus& status) {
    const std::string& detail = status.detail;
    const bool is_sentence = detail.ends_with('.');
    throw Error(
        ErrorCode::unreachable, "",
        detail.empty() ? "The target did not answer in time" : detail.substr(0, detail.size() - (is_sentence ? 1 : 0)),
        is_sentence ? "" : "Check the address and the account");
}

}  // namespace

// A packet with no counter takes its concatenation reference from the job's id, which must differ between runs.
DirectSender::DirectSender(const BearerFactory& factory, Duration timeout)
    : last_id_(static_cast<JobId>(from_big_endian(crypto::random_bytes(2)))) {
    bearers_.push_back({factory.name, factory.make({&events_, 0})});
    const Duration patience = std::clamp<Duration>(timeout, std::chrono::seconds(10), std::chrono::seconds(35));
    for (const Time deadline = clock_now() + patience; status().detail.empty() && clock_now() < deadline;) {
        events_.take(deadline);
    }
    if (!status().up) {
        throw_bearer_down(status());
    }
}

Job DirectSender::run(Job job, const Ledger& ledger) {
    if (!status().up) {
        throw_bearer_down(status());
    }
    job.id = ++last_id_;
    job.queue = bearers_[0].queue();
    job.kind = bearers_[0].bearer->kind();
    OneJob store(std::move(job), ledger);
    Engine engine(store, bearers_);
    while (!store.job.progress.outcome) {
        std::vector<BearerEvent> events = events_.take(engine.next_deadline());
        engine.tick(std::move(events), clock_now());
    }
    forget_thread_keys();
    return std::move(store.job);
}

}  // namespace ota
