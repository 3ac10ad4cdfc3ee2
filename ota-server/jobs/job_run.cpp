#include <algorithm>
#include <utility>

#include <lib23048/common/text.hpp>
#include <lib23048/explain/packet.hpp>
#include <ota-server/jobs/counter_search.hpp>
#include <ota-server/jobs/job_run.hpp>

// Which packet comes next, and how the job ends.
namespace ota {
namespace {

std::vector<Finding> explain_failure(const Progress& progress, const KeySet& keys, const KeySets& key_sets) {
    const auto index = progress.last_of_script();
    if (!index) {
        return {};
    }
    const Exchange* last = &progress.exchanges[*index];
    std::vector<Finding> findings = explain_command(last->packet, keys).findings;
    if (last->por) {
        const DecodedPacket por =
            explain_opened_response(last->por->packet, {last->header, last->data}, last->por->opened, &keys, key_sets);
        findings.insert(findings.begin(), por.findings.begin(), por.findings.end());
    } else if (last->header.spi.por == PorMode::always && !last->serial_number) {
        findings.insert(findings.begin(), explain_silence(last->header.spi));
    }
    return findings;
}

}  // namespace

Value step_results(const ScriptRun& run, Outcome outcome) {
    Value::List steps;
    for (StepResult result : run.results()) {
        result.state = outcome == Outcome::done ? StepState::done : result.state;
        steps.push_back(to_value(result));
    }
    return steps;
}

JobRun::JobRun(Job job, JobStore& store, PlanCache& plans, Time now)
    : job_(std::move(job)), store_(&store), plans_(&plans) {
    if (auto in_flight = job_.orphaned ? delivery() : std::nullopt) {
        in_flight->take_loss_of_bearer(now);
        job_.progress.note(now, "taken up again");
    }
}

Job JobRun::release() && {
    if (plan_ && !finished()) {
        plans_->keep(job_, std::move(*plan_));
    }
    return std::move(job_);
}

std::size_t JobRun::script_packets() const {
    return static_cast<std::size_t>(std::ranges::count(job_.progress.exchanges, false, &Exchange::probe));
}

Plan& JobRun::plan() {
    return plan_ ? *plan_ : plan_.emplace(plans_->take(job_));
}

KeyProof JobRun::proof() {
    if (!job_.pending_keys) {
        throw Error(ErrorCode::conflict, "job", "was asking about keys that have been dropped", "Submit it again");
    }
    return {*job_.pending_keys, job_.key_sets, std::max(2, job_.task->retry.resends + 1), job_.progress.inquiry};
}

Standing JobRun::advance(Links& links, Time now) {
    try {
        while (!finished()) {
            if (auto in_flight = delivery()) {
                if (const auto standing = follow_packet(*in_flight, links, now)) {
                    return *standing;
                }
            } else if (!go_on(links, now)) {
                return {Standing::State::queued, now};
            }
        }
    } catch (const Error& error) {
        if (error.code() == ErrorCode::io) {
            throw;  // The store's trouble, and not the job's.
        }
        plan_.reset();
        finish({script_packets() == 0 ? Outcome::undelivered : Outcome::unconfirmed, error.what()});
    }
    return {Standing::State::finished};
}

bool JobRun::go_on(const Links& links, Time now) {
    Progress& progress = job_.progress;
    Inquiry& inquiry = progress.inquiry;
    const bool is_new = script_packets() == 0;
    if (is_new && job_.wish == Wish::stop) {
        finish({Outcome::undelivered, "The job was cancelled or expired before its script was sent."});
        return true;
    }
    if (inquiry.about == Inquiry::About::keys) {
        if (const auto probe = proof().next()) {
            return start_packet(links, {.header = probe->header, .data = probe->data, .probe = true}, probe->keys);
        }
        conclude_proof(now);
        return true;
    }
    if (is_new && job_.pending_keys && depends_on_key_set(*job_.task, job_.key_sets, job_.pending_keys->keys)) {
        inquiry = {Inquiry::About::keys};
        return true;
    }
    if (is_new && job_.task->recover_counter && !progress.counter_found) {
        inquiry.about = Inquiry::About::counter;
        return start_packet(links, counter_probe(plan(), job_.task->application), plan().keys,
                            counters_to_skip(inquiry));
    }
    return go_on_with_script(links, now);
}

bool JobRun::go_on_with_script(const Links& links, Time now) {
    const auto index = job_.progress.last_of_script();
    const Exchange* last = index ? &job_.progress.exchanges[*index] : nullptr;
    const StepState state = plan().run.state();
    if (last != nullptr && plan().new_keys && job_.pending_keys) {
        conclude_key_change(*last, now);
    } else if (last != nullptr && !last->accepted()) {
        stop_script(*last);
    } else if (state != StepState::not_run) {
        finish({state == StepState::done     ? Outcome::done
                : state == StepState::failed ? Outcome::script_failed
                                             : Outcome::unconfirmed,
                plan().run.failure()});
    } else if (!start_packet(links, {plan().header, plan().run.packet_data()}, plan().keys)) {
        return false;
    } else if (const auto& new_keys = plan().new_keys; new_keys && !finished()) {
        job_.pending_keys = {*new_keys, plan().keys.id(), plan().header.spi, plan().header.tar,
                             job_.task->application.format};
        store_->save_keys(job_);
    }
    return true;
}

bool JobRun::start_packet(const Links& links, Exchange exchange, const KeySet& keys, std::uint64_t skipped) {
    if (!links.choose(job_.queue, job_.urgent)) {
        return false;
    }
    try {
        if (exchange.header.spi.counter != CounterMode::none) {
            exchange.header.counter = store_->reserve_counter(job_, keys, skipped);
        }
    } catch (const Error& error) {
        if (error.code() != ErrorCode::conflict) {
            throw;
        }
        finish({exchange.probe && script_packets() > 0 ? Outcome::unconfirmed : Outcome::undelivered, error.what()});
        return true;
    }
    if (job_.task->broadcast) {
        exchange.serial_number = cb_serial_number(store_->reserve_serial());
    }
    exchange.packet = secure_command(exchange.header, keys, exchange.data, job_.task->application.security.options);
    job_.progress.exchanges.push_back(std::move(exchange));
    return true;
}

void JobRun::conclude_packet(const Verdict& verdict, Links& links) {
    Exchange& sent = job_.progress.exchanges.back();
    if (!sent.probe && sent.accepted()) {
        plan().run.accept(sent.response_data());
    }
    sent.verdict = verdict;
    sent.wait.early_receipts.clear();
    sent.wait.response_parts.clear();
    for (const Attempt& attempt : sent.attempts) {
        if (attempt.state == Attempt::State::sending || job_.kind != BearerKind::smpp) {
            links.withdraw(attempt.link, ticket_of(attempt));
        }
    }
    Inquiry& inquiry = job_.progress.inquiry;
    if (inquiry.about == Inquiry::About::keys) {
        // A gateway's caller gets another probe only if it has said that this one has no PoR.
        const bool is_unanswered = job_.kind == BearerKind::external && !sent.por;
        proof().take(sent, verdict.outcome == Outcome::undelivered || is_unanswered);
        inquiry.given_up = inquiry.given_up || sent.wait.withdrawn || (is_unanswered && !sent.wait.no_more_attempts);
    } else if (inquiry.about == Inquiry::About::counter && !counter_search_goes_on(inquiry, sent)) {
        inquiry = {};
        job_.progress.counter_found = true;
        if (verdict.outcome != Outcome::done) {
            plan();
            finish({verdict.outcome == Outcome::refused ? Outcome::refused : Outcome::undelivered,
                    "The script was not sent, since no counter was found. " + verdict.detail, verdict.unauthenticated});
        }
    }
}

void JobRun::conclude_key_change(const Exchange& change, Time now) {
    const KeyChange shown = key_change_shown_by(plan().run);
    // Under another set's keys, an error is also the answer when an earlier run has made the change.
    const bool secures_itself = plan().keys.id() == job_.pending_keys.value().keys.id();
    if (shown == KeyChange::made || (shown == KeyChange::not_made && secures_itself)) {
        settle_keys(shown == KeyChange::made);
    } else if (!change.por && !change.may_have_arrived()) {
        settle_keys(false);
    } else {
        // Even a refusal may be the answer to a repeat of a packet that has run. But a phone that has stayed off for
        // the whole validity would not answer probes either, so they are left to the next job.
        // So they are if a gateway has brought no PoR.
        const bool stayed_off = !change.reached_phone() && (job_.kind == BearerKind::external ||
                                                            change.wait.valid_until.value_or(Time::max()) <= now);
        job_.progress.inquiry = {.about = Inquiry::About::keys, .given_up = stayed_off || change.wait.withdrawn};
    }
}

void JobRun::conclude_proof(Time now) {
    using enum Inquiry::Held;
    const Inquiry::Held held = std::exchange(job_.progress.inquiry, {}).held;
    const std::string finding =
        held == unknown ? "The card has not proved which keys it holds, so both the old and the new must be kept."
                        : cat("The card has proved that it holds the ", held == new_keys ? "new" : "old", " keys.");
    job_.progress.note(now, finding);
    const auto index = job_.progress.last_of_script();
    const bool refused_by_card = index && key_change_shown_by(plan().run) == KeyChange::not_made;
    if (held != unknown || refused_by_card) {
        settle_keys(held == new_keys);
    }
    if (!index) {
        if (held == unknown) {
            finish({Outcome::undelivered, "An earlier key change is unconfirmed. " + finding});
        }
        return;
    }
    Exchange& change = job_.progress.exchanges[*index];
    const Verdict verdict = change.verdict.value_or(Verdict());
    change.ruled_out = held == old_keys;
    plan().run.abandon(held != old_keys);
    if (held == new_keys) {
        finish({Outcome::done, finding});
    } else if (refused_by_card) {
        finish({Outcome::script_failed, plan().run.failure()});
    } else if (change.accepted()) {
        finish({held == old_keys ? Outcome::script_failed : Outcome::unconfirmed,
                "The card's answer does not say whether it took the keys. " + finding});
    } else if (verdict.outcome == Outcome::refused) {
        finish({held == old_keys ? Outcome::refused : Outcome::unconfirmed, cat(verdict.detail, " ", finding),
                verdict.unauthenticated});
    } else {
        finish({held == old_keys ? Outcome::undelivered : Outcome::unconfirmed,
                "No PoR confirmed the key change. " + finding});
    }
}

void JobRun::settle_keys(bool card_took_them) {
    if (card_took_them && job_.pending_keys) {
        job_.key_sets[job_.pending_keys->keys.id()] = job_.pending_keys->keys;
    }
    job_.pending_keys.reset();
    store_->save_keys(job_);
}

void JobRun::stop_script(const Exchange& last) {
    const Verdict verdict = last.verdict.value_or(Verdict());
    plan().run.abandon(verdict.outcome == Outcome::unconfirmed);
    const std::size_t earlier = script_packets() - 1;
    const char* reason = !last.wait.withdrawn       ? ""
                         : job_.wish == Wish::yield ? "A more urgent job wanted the card. "
                                                    : "The job was cancelled, or its campaign expired. ";
    finish(
        {verdict.outcome,
         cat(reason, verdict.detail, earlier == 0 ? "" : cat(" The ", counted(earlier, "packet"), " before it ran.")),
         verdict.unauthenticated});
}

void JobRun::finish(const Verdict& verdict) {
    Progress& progress = job_.progress;
    progress.outcome = verdict.outcome;
    progress.detail = verdict.detail;
    progress.unauthenticated = verdict.unauthenticated;
    if (plan_ && verdict.outcome != Outcome::done && verdict.outcome != Outcome::undelivered) {
        progress.findings = explain_failure(progress, plan_->keys, job_.key_sets);
    }
    progress.steps = plan_ ? step_results(plan_->run, verdict.outcome) : Value::List();
}

}  // namespace ota
