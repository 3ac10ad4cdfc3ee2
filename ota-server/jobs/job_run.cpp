#include <algorithm>
#include <array>

#include <lib23048/explain/packet.hpp>
#include <lib23048/internal/text.hpp>
#include <ota-server/jobs/job_run.hpp>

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

JobRun::JobRun(Job job, JobStore& store, Time now) : job_(std::move(job)), store_(&store) {
    if (finished()) {
        return;
    }
    if (job_.pending_keys && script_packets() == 0 &&
        depends_on_key_set(*job_.task, job_.key_sets, job_.pending_keys->keys.version)) {
        start_proof();
    } else {
        take_up_script(now);
    }
}

std::size_t JobRun::script_packets() const {
    return static_cast<std::size_t>(std::ranges::count(job_.progress.exchanges, false, &Exchange::probe));
}

void JobRun::take_up_script(Time now) {
    try {
        Plan& plan =
            plan_.emplace(make_plan(*job_.task, job_.key_sets, job_.pending_keys ? &job_.pending_keys->keys : nullptr));
        if (job_.task->recover_counter && script_packets() == 0) {
            search_.emplace(plan, job_.task->application);
        }
        for (Exchange& exchange : job_.progress.exchanges) {
            if (exchange.probe) {
                continue;
            }
            if (plan.run.finished() || exchange.data != plan.run.packet_data()) {
                throw Error(ErrorCode::conflict, "job", "no longer gives the packets that it has sent",
                            "Check the card's state, and submit it again");
            }
            if (plan.new_keys && !(job_.pending_keys && job_.pending_keys->keys == *plan.new_keys)) {
                throw Error(ErrorCode::conflict, "job", "has sent keys that were settled or dropped since",
                            "Compare the card's check values, and submit it again if they are the old ones");
            }
            if (&exchange == &job_.progress.exchanges.back() && !exchange.accepted()) {
                delivery_.emplace(exchange, plan.keys, job_.task->retry, now);
                note(now, "taken up again");
            } else {
                if (exchange.accepted()) {
                    plan.run.accept(exchange.response_data());
                }
                if (plan.new_keys) {
                    start_proof();
                }
            }
        }
    } catch (const Error& error) {
        finish({script_packets() == 0 ? Outcome::undelivered : Outcome::unconfirmed, error.what()});
    }
}

void JobRun::start_packet(Exchange exchange, const KeySet& keys, Time now, std::uint64_t skipped) {
    try {
        if (exchange.header.spi.counter != CounterMode::none) {
            exchange.header.counter = store_->reserve_counter(job_, keys, skipped);
        }
    } catch (const Error& error) {
        if (error.code() != ErrorCode::conflict) {
            throw;
        }
        finish({exchange.probe && script_packets() > 0 ? Outcome::unconfirmed : Outcome::undelivered, error.what()});
        return;
    }
    if (job_.task->broadcast) {
        exchange.serial_number = cb_serial_number(store_->reserve_serial());
    }
    exchange.packet = secure_command(exchange.header, keys, exchange.data, job_.task->application.security.options);
    RetryPolicy policy = job_.task->retry;
    policy.resends = exchange.probe ? 0 : policy.resends;
    delivery_.emplace(job_.progress.exchanges.emplace_back(std::move(exchange)), keys, policy, now);
}

void JobRun::go_on_with_script(Plan& plan, Time now) {
    if (const StepState state = plan.run.state(); state != StepState::not_run) {
        finish({state == StepState::done     ? Outcome::done
                : state == StepState::failed ? Outcome::script_failed
                                             : Outcome::unconfirmed,
                plan.run.failure()});
        return;
    }
    start_packet({plan.header, plan.run.packet_data()}, plan.keys, now);
    if (plan.new_keys && !finished()) {
        job_.pending_keys = {*plan.new_keys, plan.keys.version, plan.header.spi, plan.header.tar,
                             job_.task->application.format};
        store_->save_keys(job_);
    }
}

void JobRun::conclude_script_packet(Plan& plan, const Verdict& verdict) {
    if (verdict.outcome == Outcome::done) {
        plan.run.accept(job_.progress.exchanges.back().response_data());
    }
    if (plan.new_keys) {
        conclude_key_change(plan, verdict);
    } else if (verdict.outcome != Outcome::done) {
        stop_script(plan, verdict);
    }
}

void JobRun::conclude_key_change(Plan& plan, const Verdict& verdict) {
    const KeyChange shown = key_change_shown_by(plan.run);
    // Under another set's keys, an error is also the answer when an earlier run has made the change.
    const bool secures_itself = plan.keys.version == plan.new_keys->version;
    if (shown == KeyChange::made || (shown == KeyChange::not_made && secures_itself)) {
        settle_keys(shown == KeyChange::made);
    } else if (verdict.outcome == Outcome::undelivered && !job_.progress.exchanges.back().may_have_arrived()) {
        settle_keys(false);
        stop_script(plan, verdict);
    } else {
        // Even a refusal may be the answer to a repeat of a packet that has run.
        change_verdict_ = verdict;
        start_proof();
    }
}

void JobRun::stop_script(Plan& plan, const Verdict& verdict) {
    plan.run.abandon(verdict.outcome == Outcome::unconfirmed);
    const std::size_t earlier = script_packets() - 1;
    finish({verdict.outcome,
            cat(verdict.detail, earlier == 0 ? "" : cat(" The ", counted(earlier, "packet"), " before it ran.")),
            verdict.unauthenticated});
}

void JobRun::conclude_packet(const Verdict& verdict) {
    const Exchange& sent = job_.progress.exchanges.back();
    if (proof_) {
        proof_->take(sent, verdict.outcome == Outcome::undelivered);
    } else if (!search_) {
        conclude_script_packet(plan_.value(), verdict);
    } else if (!search_->goes_on(sent)) {
        search_.reset();
        if (verdict.outcome != Outcome::done) {
            finish({verdict.outcome == Outcome::refused ? Outcome::refused : Outcome::undelivered,
                    "The script was not sent, since no counter was found. " + verdict.detail, verdict.unauthenticated});
        }
    }
}

void JobRun::start_proof() {
    if (job_.pending_keys) {
        proof_.emplace(*job_.pending_keys, job_.key_sets, std::max(2, job_.task->retry.resends + 1));
    }
}

void JobRun::settle_keys(bool card_took_them) {
    if (card_took_them && job_.pending_keys) {
        job_.key_sets[job_.pending_keys->keys.version] = job_.pending_keys->keys;
    }
    job_.pending_keys.reset();
    store_->save_keys(job_);
}

void JobRun::conclude_proof(KeyProof::Held held, Time now) {
    using enum KeyProof::Held;
    const std::string finding =
        held == unknown ? "The card has not proved which keys it holds, so both the old and the new must be kept."
                        : cat("The card has proved that it holds the ", held == new_keys ? "new" : "old", " keys.");
    proof_.reset();
    note(now, finding);
    const bool refused_by_card = plan_ && key_change_shown_by(plan_->run) == KeyChange::not_made;
    if (held != unknown || refused_by_card) {
        settle_keys(held == new_keys);
    }
    if (!plan_) {
        held == unknown ? finish({Outcome::undelivered, "An earlier key change is unconfirmed. " + finding})
                        : take_up_script(now);
        return;
    }
    Exchange& change = job_.progress.exchanges.at(job_.progress.last_of_script().value());
    change.ruled_out = held == old_keys;
    plan_->run.abandon(held != old_keys);
    if (held == new_keys) {
        finish({Outcome::done, finding});
    } else if (refused_by_card) {
        finish({Outcome::script_failed, plan_->run.failure()});
    } else if (change.accepted()) {
        finish({held == old_keys ? Outcome::script_failed : Outcome::unconfirmed,
                "The card's answer does not say whether it took the keys. " + finding});
    } else if (change_verdict_.outcome == Outcome::refused) {
        finish({held == old_keys ? Outcome::refused : Outcome::unconfirmed, cat(change_verdict_.detail, " ", finding),
                change_verdict_.unauthenticated});
    } else {
        finish({held == old_keys ? Outcome::undelivered : Outcome::unconfirmed,
                "No PoR confirmed the key change. " + finding});
    }
}

void JobRun::finish(const Verdict& verdict) {
    Progress& progress = job_.progress;
    progress.outcome = verdict.outcome;
    progress.detail = verdict.detail;
    progress.unauthenticated = verdict.unauthenticated;
    if (plan_ && verdict.outcome != Outcome::done && verdict.outcome != Outcome::undelivered) {
        progress.findings = explain_failure(progress, plan_->keys, job_.key_sets);
    }
    Value::List steps;
    for (StepResult result : plan_ ? plan_->run.results() : std::vector<StepResult>()) {
        result.state = verdict.outcome == Outcome::done ? StepState::done : result.state;
        steps.push_back(to_value(result));
    }
    progress.steps = std::move(steps);
}

Transmission JobRun::transmit(Time now) {
    const Exchange& exchange = job_.progress.exchanges.back();
    tickets_.push_back(static_cast<Ticket>(job_.id) << 16U | job_.progress.transmissions++);
    note(now, cat(exchange.probe ? "probe " : "packet ", job_.progress.exchanges.size(),
                  exchange.attempts.size() > 1 ? " sent again" : " sent", " with counter ",
                  exchange.header.counter.value()));
    const bool counts = exchange.header.spi.counter != CounterMode::none;
    const std::uint64_t sequence = counts ? exchange.header.counter.value() : job_.id + job_.progress.exchanges.size();
    Transmission transmission{tickets_.back(), job_.address, exchange.packet, static_cast<std::uint16_t>(sequence),
                              job_.task->retry.timeout};
    if (exchange.serial_number && job_.task->broadcast) {
        transmission.broadcast = {*exchange.serial_number, *job_.task->broadcast};
    }
    return transmission;
}

void JobRun::advance(Time now, BearerOrders& orders) {
    while (!finished()) {
        if (delivery_ && delivery_->wants_to_send(job_.progress.transmissions, now)) {
            orders.transmissions.push_back(transmit(now));
            break;
        }
        if (delivery_) {
            const std::optional<Verdict> verdict = delivery_->verdict();
            if (!verdict) {
                return;
            }
            delivery_.reset();
            orders.withdrawn.insert(orders.withdrawn.end(), tickets_.begin(), tickets_.end());
            tickets_.clear();
            conclude_packet(*verdict);
        } else if (search_) {
            start_packet(search_->probe(), plan_.value().keys, now, search_->skipped());
        } else if (!proof_) {
            go_on_with_script(plan_.value(), now);
        } else if (const auto probe = proof_->next()) {
            start_packet({.header = probe->header, .data = probe->data, .probe = true}, probe->keys, now);
        } else {
            conclude_proof(proof_->held(), now);
        }
    }
    store_->save(job_, now);
}

void JobRun::take_event(const BearerEvent& event, Time now) {
    constexpr std::array names{"accepted", "delivered", "rejected", "not delivered", "in doubt"};
    if (!delivery_ || std::ranges::count(tickets_, event.ticket) == 0) {
        return;
    }
    if (const auto kind = static_cast<std::size_t>(event.kind); kind < names.size()) {
        note(now, cat(names.at(kind), event.detail.empty() ? "" : ": ", event.detail));
    }
    auto& attempts = job_.progress.exchanges.back().attempts;
    delivery_->take_event(
        event, *std::ranges::find(attempts, static_cast<std::uint16_t>(event.ticket), &Attempt::number), now);
}

void JobRun::take_por(ReceivedPor por, Ticket ticket, Time now) {
    constexpr std::size_t max_notes = 4000;  // Anyone can send PoRs.
    const bool proven = is_proven_by(por);
    const OpenedResponse& opened = por.opened;
    if (job_.progress.timeline.size() < max_notes) {
        note(now, cat(proven ? "PoR" : "unproven PoR",
                      opened.status && (proven || !opened.ciphered) ? cat(": ", describe(*opened.status)) : ""));
    }
    if (delivery_) {
        delivery_->take_por(std::move(por), std::ranges::count(tickets_, ticket) != 0, now);
    }
}

}  // namespace ota
