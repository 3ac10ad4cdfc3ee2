#pragma once

#include <ota-server/jobs/counter_search.hpp>
#include <ota-server/jobs/job_store.hpp>
#include <ota-server/jobs/key_proof.hpp>

namespace ota {

/// One running job: it asks the script for each packet's data, secures it, and hands the answer back.
class JobRun {
public:
    /// Takes up whatever progress the job has.
    JobRun(Job job, JobStore& store, Time now);
    JobRun(const JobRun&) = delete;
    JobRun& operator=(const JobRun&) = delete;

    /// Goes as far as it can, saves what must be on disk, and adds what is then to be done to `orders`.
    void advance(Time now, BearerOrders& orders);
    void take_event(const BearerEvent& event, Time now);

    std::optional<ReceivedPor> open(ByteView packet) const {
        return delivery_ ? delivery_->open(packet) : std::nullopt;
    }
    bool is_proven_by(const ReceivedPor& por) const {
        return por.opened.answers(job_.progress.exchanges.back().header);
    }
    void take_por(ReceivedPor por, Ticket ticket, Time now);

    const Job& job() const { return job_; }
    bool finished() const { return job_.progress.outcome.has_value(); }
    Time deadline() const { return delivery_ ? delivery_->deadline() : Time(); }
    /// The tickets that the bearer still knows.
    const std::vector<Ticket>& tickets() const { return tickets_; }

    static JobId job_of(Ticket ticket) { return static_cast<JobId>(ticket >> 16U); }

private:
    std::size_t script_packets() const;
    void take_up_script(Time now);
    void go_on_with_script(Plan& plan, Time now);
    void conclude_script_packet(Plan& plan, const Verdict& verdict);
    void conclude_key_change(Plan& plan, const Verdict& verdict);
    void stop_script(Plan& plan, const Verdict& verdict);
    void start_proof();
    void conclude_proof(KeyProof::Held held, Time now);
    void settle_keys(bool card_took_them);
    void start_packet(Exchange exchange, const KeySet& keys, Time now, std::uint64_t skipped = 0);
    void conclude_packet(const Verdict& verdict);
    Transmission transmit(Time now);
    void finish(const Verdict& verdict);
    void note(Time now, std::string text) { job_.progress.timeline.push_back({now, std::move(text)}); }

    Job job_;
    JobStore* store_;
    /// Absent while an earlier job's key change is being settled.
    std::optional<Plan> plan_;
    std::optional<KeyProof> proof_;
    std::optional<CounterSearch> search_;
    /// What came of this job's own PUT KEY.
    Verdict change_verdict_;
    std::optional<Delivery> delivery_;
    /// Of the present packet.
    std::vector<Ticket> tickets_;
};

}  // namespace ota
