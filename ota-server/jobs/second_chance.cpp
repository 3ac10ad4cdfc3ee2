#include <algorithm>
#include <utility>

#include <lib23048/common/text.hpp>
#include <ota-server/jobs/job_run.hpp>
#include <ota-server/jobs/second_chance.hpp>

namespace ota {

bool deserves_second_chance(const Progress& progress) {
    if (progress.exchanges.empty()) {
        return false;
    }
    const Exchange& last = progress.exchanges[progress.last_of_script().value_or(progress.exchanges.size() - 1)];
    if (progress.outcome == Outcome::undelivered && !progress.may_have_run()) {
        return true;
    }
    const Spi& spi = last.header.spi;
    const bool unanswered = progress.outcome == Outcome::unconfirmed && !last.por && spi.por == PorMode::always;
    return spi.checks_counter() && (unanswered || progress.outcome == Outcome::undelivered);
}

void prepare_second_chance(Progress& progress, Time now) {
    auto& exchanges = progress.exchanges;
    while (!exchanges.empty() &&
           (exchanges.back().probe || (!exchanges.back().accepted() && !exchanges.back().may_have_arrived()))) {
        exchanges.pop_back();
    }
    if (!exchanges.empty() && !exchanges.back().accepted()) {
        // What matters of the earlier attempts is that one may have run.
        Exchange& last = exchanges.back();
        last.attempts = {{last.attempts.back().number,
                          last.live_attempts() > 0 ? Attempt::State::doubtful : Attempt::State::failed}};
        last.wait = {};
        last.verdict.reset();
    }
    progress.note(now, cat("tried again after: ", progress.detail));
    progress = {.exchanges = std::move(exchanges),
                .timeline = std::move(progress.timeline),
                .transmissions = progress.transmissions,
                .has_yielded = progress.has_yielded};
}

LateNews take_late_por(Job& job, ByteView packet, bool is_idle, Time now) {
    const auto index = job.progress.last_of_script();
    // Without a counter, any job's PoR would pass for this one's.
    if (!index || job.progress.exchanges[*index].accepted() ||
        job.progress.exchanges[*index].header.spi.counter == CounterMode::none) {
        return LateNews::none;
    }
    Job settled = job;
    Progress& progress = settled.progress;
    Exchange& last = progress.exchanges[*index];
    last.por = {Bytes(packet.begin(), packet.end()),
                open_response(packet, last.header, job.task->application.security.choose_from(job.key_sets))};
    last.verdict = {Outcome::done};
    if (!last.accepted()) {
        return LateNews::none;
    }
    const Plan plan = replay(settled);
    if (plan.new_keys) {
        if (!is_idle || key_change_shown_by(plan.run) != KeyChange::made) {
            return LateNews::none;  // Both key sets are kept, and the next job asks the card.
        }
        settled.key_sets[plan.new_keys->id()] = *plan.new_keys;
        settled.pending_keys.reset();
    }
    const StepState state = plan.run.state();
    const Outcome outcome = state == StepState::done     ? Outcome::done
                            : state == StepState::failed ? Outcome::script_failed
                                                         : Outcome::unconfirmed;
    progress.note(now, "late PoR: accepted");
    progress.outcome = outcome;
    progress.detail = state == StepState::not_run
                          ? "A late PoR shows that the last packet ran. The rest of the script was not sent."
                          : plan.run.failure();
    progress.unauthenticated = false;
    progress.findings.clear();
    progress.steps = step_results(plan.run, outcome);
    job = std::move(settled);
    return state == StepState::not_run ? LateNews::script_can_go_on : LateNews::taken;
}

LateNews take_late_receipt(Job& job, const BearerEvent& receipt, Time now) {
    Progress& progress = job.progress;
    // A key change stays unconfirmed until the card has spoken.
    if (progress.outcome != Outcome::unconfirmed || progress.exchanges.empty() || job.pending_keys) {
        return LateNews::none;
    }
    Exchange& last = progress.exchanges.back();
    Delivery delivery(last, {job.task->retry});
    if (last.probe || last.por || !delivery.take_receipt(receipt, now)) {
        return LateNews::none;
    }
    progress.note(now, "late receipt: " + receipt.detail);
    if (const Verdict verdict = delivery.verdict(); verdict.outcome == Outcome::undelivered) {
        last.verdict = verdict;
        Plan plan = replay(job);
        plan.run.abandon(false);
        progress.outcome = verdict.outcome;
        progress.detail = verdict.detail;
        progress.findings.clear();
        progress.steps = step_results(plan.run, verdict.outcome);
    }
    return LateNews::taken;
}

}  // namespace ota
