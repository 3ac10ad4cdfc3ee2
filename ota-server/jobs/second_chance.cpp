#include <algorithm>
#include <utility>

#include <lib23048/internal/text.hpp>
#include <ota-server/jobs/key_proof.hpp>
#include <ota-server/jobs/second_chance.hpp>

namespace ota {

bool deserves_second_chance(const Job& job) {
    const Progress& progress = job.progress;
    if (progress.exchanges.empty() || !job.task) {
        return false;
    }
    const auto index = progress.last_of_script();
    const Exchange& last = progress.exchanges[index.value_or(progress.exchanges.size() - 1)];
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
        std::vector<Attempt>& attempts = exchanges.back().attempts;
        const bool live = std::ranges::count(attempts, Attempt::State::open, &Attempt::state) > 0;
        attempts = {{attempts.back().number, live ? Attempt::State::open : Attempt::State::failed}};
    }
    progress.timeline.push_back({now, cat("tried again after: ", progress.detail)});
    progress = {.exchanges = std::move(exchanges),
                .timeline = std::move(progress.timeline),
                .transmissions = progress.transmissions};
}

bool settle_with_late_por(Job& job, ByteView packet, bool is_idle, Time now) {
    Progress& progress = job.progress;
    const auto index = progress.last_of_script();
    Exchange* last = index ? &progress.exchanges[*index] : nullptr;
    // Without a counter, any job's PoR would pass for this one's.
    if (last == nullptr || last->accepted() || last->header.spi.counter == CounterMode::none) {
        return false;
    }
    Plan plan = make_plan(*job.task, job.key_sets, job.pending_keys ? &job.pending_keys->keys : nullptr);
    const std::optional<ReceivedPor> before = std::exchange(
        last->por, ReceivedPor{Bytes(packet.begin(), packet.end()), open_response(packet, last->header, plan.keys)});
    if (!last->accepted() ||
        (plan.new_keys && !(is_idle && job.pending_keys && job.pending_keys->keys == *plan.new_keys))) {
        last->por = before;
        return false;
    }
    for (const Exchange& exchange : progress.exchanges) {
        if (!exchange.probe && (plan.run.finished() || exchange.data != plan.run.packet_data())) {
            return false;
        }
        if (!exchange.probe) {
            plan.run.accept(exchange.response_data());
        }
    }
    const StepState state = plan.run.state();
    if (plan.new_keys) {
        if (key_change_shown_by(plan.run) != KeyChange::made) {
            return false;  // Both key sets are kept, and the next job asks the card.
        }
        job.key_sets[plan.new_keys->version] = *plan.new_keys;
        job.pending_keys.reset();
    }
    progress.timeline.push_back({now, "late PoR: accepted"});
    progress.outcome = state == StepState::done     ? Outcome::done
                       : state == StepState::failed ? Outcome::script_failed
                                                    : Outcome::unconfirmed;
    progress.detail = state == StepState::not_run
                          ? "A late PoR shows that the last packet ran. The rest of the script was not sent."
                          : plan.run.failure();
    progress.unauthenticated = false;
    progress.findings.clear();
    Value::List steps;
    for (const StepResult& result : plan.run.results()) {
        steps.push_back(to_value(result));
    }
    progress.steps = std::move(steps);
    return true;
}

}  // namespace ota
