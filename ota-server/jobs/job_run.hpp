#pragma once

#include <ota-server/jobs/delivery.hpp>
#include <ota-server/jobs/key_proof.hpp>
#include <ota-server/jobs/links.hpp>
#include <ota-server/jobs/plan_cache.hpp>

namespace ota {

/// One job for the length of a tick: it asks the script for each packet's data, secures it, and hands the answer back.
class JobRun {
public:
    /// Goes on from the job's progress. `store` and `plans` must outlive it.
    JobRun(Job job, JobStore& store, PlanCache& plans, Time now);
    JobRun(const JobRun&) = delete;
    JobRun& operator=(const JobRun&) = delete;

    void take_event(const BearerEvent& event, Time now);
    /// Says whether it is for this job.
    bool take_receipt(const BearerEvent& receipt, Time now);
    /// Returns the response that this part completes, if any.
    std::optional<Bytes> add_response_part(const Bytes& part);
    /// Nothing if the PoR cannot be for the packet in flight.
    std::optional<ReceivedPor> open(ByteView packet);
    bool is_proven_by(const ReceivedPor& por) const {
        return por.opened.answers(job_.progress.exchanges.back().header);
    }
    /// Returns nothing for a PoR that is not to be counted, since the packet has had one as credible.
    std::optional<TakenPor> take_por(ReceivedPor por, const BearerEvent& event, Time now);

    /// Goes as far as it can, and gives `links` what is to be done once the job is on disk.
    Standing advance(Links& links, Time now);
    Job release() &&;

private:
    bool finished() const { return job_.progress.outcome.has_value(); }
    std::size_t script_packets() const;
    /// Nothing unless a packet is in flight.
    std::optional<Delivery> delivery();
    Ticket ticket_of(const Attempt& attempt) const { return static_cast<Ticket>(job_.id) << 16U | attempt.number; }
    /// Made at the first call, and brought up to the packets that have ended. Throws Error if it no longer fits them.
    Plan& plan();
    KeyProof proof();

    /// These return false if the job must wait for a link.
    bool go_on(const Links& links, Time now);
    bool go_on_with_script(const Links& links, Time now);
    bool start_packet(const Links& links, Exchange exchange, const KeySet& keys, std::uint64_t skipped = 0);
    /// Nothing if the packet has ended.
    std::optional<Standing> follow_packet(Delivery& delivery, Links& links, Time now);
    void transmit(Delivery& delivery, Links& links, std::size_t link, Time now);
    void recall(Delivery& delivery, Links& links, Time now);

    void conclude_packet(const Verdict& verdict, Links& links);
    void conclude_key_change(const Exchange& change, Time now);
    void conclude_proof(Time now);
    void settle_keys(bool card_took_them);
    void stop_script(const Exchange& last);
    void finish(const Verdict& verdict);

    Job job_;
    JobStore* store_;
    PlanCache* plans_;
    std::optional<Plan> plan_;
    bool handed_over_ = false;
};

/// Each step's result, for a job that ends with that outcome.
Value step_results(const ScriptRun& run, Outcome outcome);

}  // namespace ota
