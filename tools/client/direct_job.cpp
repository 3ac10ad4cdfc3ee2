#include <utility>

#include <lib23048/internal/wire.hpp>
#include <lib23048/packet/internal/crypto.hpp>
#include <tools/client/direct_job.hpp>

namespace ota {
namespace {

class OneJob : public JobStore {
public:
    OneJob(Job job, const DirectSender::Ledger& ledger) : waiting(std::move(job)), ledger_(&ledger) {}

    void in_transaction(const std::function<void()>& work) override { work(); }
    std::vector<Job> claim(const std::string& /*bearer*/, BearerKind /*kind*/, std::size_t /*count*/,
                           Time /*now*/) override {
        auto job = std::exchange(waiting, std::nullopt);
        return job ? std::vector{std::move(*job)} : std::vector<Job>();
    }

    Counter reserve_counter(const Job& job, const KeySet& keys, std::uint64_t /*skipped*/) override {
        return ledger_->counter(job, keys);
    }
    std::uint64_t reserve_serial() override { return ledger_->serial(); }
    /// The old keys and the new are both in the user's files.
    void save_keys(const Job& /*job*/) override {}
    void save(const Job& job, Time /*now*/) override {
        if (ledger_->observe) {
            ledger_->observe(job);
        }
        if (job.progress.outcome) {
            finished = job;
        }
    }

    std::optional<Job> waiting;
    std::optional<Job> finished;

private:
    const DirectSender::Ledger* ledger_;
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
DirectSender::DirectSender(const BearerFactory& factory, Duration patience)
    : last_id_(static_cast<JobId>(from_big_endian(crypto::random_bytes(2)))) {
    bearers_.push_back({factory.name, factory.make({&events_, 0})});
    for (const Time deadline = clock_now() + patience; status().detail.empty() && clock_now() < deadline;) {
        events_.take(deadline);
    }
    if (!status().up) {
        throw_bearer_down(status());
    }
}

Job DirectSender::run(Job job, const Ledger& ledger) {
    job.id = ++last_id_;
    OneJob store(std::move(job), ledger);
    Engine engine(store, bearers_);
    engine.tick(events_.take(), clock_now());
    if (store.waiting) {
        throw_bearer_down(status());
    }
    while (!store.finished) {
        const std::vector<BearerEvent> events =
            events_.take(std::min(engine.next_deadline(), clock_now() + std::chrono::hours(1)));
        engine.tick(events, clock_now());
    }
    forget_thread_keys();
    return std::move(*store.finished);
}

}  // namespace ota
