#include <algorithm>
#include <array>

#include <lib23048/internal/text.hpp>
#include <ota-server/jobs/job_run.hpp>

namespace ota {
namespace {

ByteView response_data_of(const Exchange& exchange) {
    return exchange.por && exchange.por->opened.content ? ByteView(exchange.por->opened.content->data) : ByteView();
}

}  // namespace

JobRun::JobRun(Job job, JobStore& store, Time now) : job_(std::move(job)), store_(&store) {
    try {
        if (!finished()) {
            resume(plan_.emplace(make_plan(*job_.task, job_.key_sets)), now);
        }
    } catch (const Error& error) {
        finish({job_.progress.exchanges.empty() ? Outcome::undelivered : Outcome::unconfirmed, error.what()});
    }
}

void JobRun::resume(Plan& plan, Time now) {
    for (Exchange& exchange : job_.progress.exchanges) {
        transmissions_ = static_cast<std::uint16_t>(transmissions_ + exchange.attempts);
        if (plan.run.finished() || exchange.data != plan.run.packet_data()) {
            throw Error(ErrorCode::conflict, "job", "no longer gives the packets that were sent before the restart",
                        "Check the card's state, and submit it again");
        }
        if (exchange.accepted()) {
            plan.run.accept(response_data_of(exchange));
        } else {
            delivery_.emplace(exchange, plan.keys, job_.task->retry, now);
            note(now, "taken up again");
        }
    }
}

void JobRun::start_packet(const Plan& plan, Time now) {
    Exchange exchange{plan.header, plan.run.packet_data()};
    try {
        if (plan.header.spi.counter != CounterMode::none) {
            exchange.header.counter = store_->reserve_counter(job_, plan.keys);
        }
    } catch (const Error& error) {
        if (error.code() != ErrorCode::conflict) {
            throw;
        }
        finish({Outcome::undelivered, error.what()});
        return;
    }
    exchange.packet =
        secure_command(exchange.header, plan.keys, exchange.data, job_.task->application.security.options);
    delivery_.emplace(job_.progress.exchanges.emplace_back(std::move(exchange)), plan.keys, job_.task->retry, now);
}

void JobRun::conclude_packet(Plan& plan, const Verdict& verdict) {
    if (verdict.outcome == Outcome::done) {
        plan.run.accept(response_data_of(job_.progress.exchanges.back()));
        return;
    }
    plan.run.abandon(verdict.outcome == Outcome::unconfirmed);
    const std::size_t earlier = job_.progress.exchanges.size() - 1;
    finish({verdict.outcome,
            cat(verdict.detail, earlier == 0 ? "" : cat(" The ", counted(earlier, "packet"), " before it ran.")),
            verdict.unauthenticated});
}

void JobRun::finish(const Verdict& verdict) {
    Progress& progress = job_.progress;
    progress.outcome = verdict.outcome;
    progress.detail = verdict.detail;
    progress.unauthenticated = verdict.unauthenticated;
    Value::List steps;
    for (std::size_t i = 0; plan_ && i < plan_->run.results().size(); ++i) {
        steps.push_back(to_value(plan_->run.results()[i]));
    }
    progress.steps = std::move(steps);
}

Transmission JobRun::transmit(Time now) {
    const Exchange& exchange = job_.progress.exchanges.back();
    tickets_.push_back(static_cast<Ticket>(job_.id) << 16U | transmissions_++);
    note(now, cat("packet ", job_.progress.exchanges.size(), exchange.attempts > 1 ? " sent again" : " sent",
                  " with counter ", exchange.header.counter.value()));
    const bool counts = exchange.header.spi.counter != CounterMode::none;
    const std::uint64_t sequence = counts ? exchange.header.counter.value() : job_.id + job_.progress.exchanges.size();
    return {tickets_.back(), job_.address, exchange.packet, static_cast<std::uint16_t>(sequence),
            job_.task->retry.timeout};
}

void JobRun::advance(Time now, BearerOrders& orders) {
    while (!finished() && plan_) {
        if (!delivery_) {
            const StepState state = plan_->run.state();
            if (state == StepState::not_run) {
                start_packet(*plan_, now);
            } else {
                finish({state == StepState::done     ? Outcome::done
                        : state == StepState::failed ? Outcome::script_failed
                                                     : Outcome::unconfirmed,
                        plan_->run.failure()});
            }
        } else if (delivery_->wants_to_send(now)) {
            orders.transmissions.push_back(transmit(now));
            break;
        } else if (const std::optional<Verdict> verdict = delivery_->verdict()) {
            delivery_.reset();
            orders.withdrawn.insert(orders.withdrawn.end(), tickets_.begin(), tickets_.end());
            tickets_.clear();
            conclude_packet(*plan_, *verdict);
        } else {
            return;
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
    delivery_->take_event(event, event.ticket == tickets_.back(), now);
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
