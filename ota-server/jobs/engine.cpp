#include <algorithm>
#include <utility>

#include <ota-server/bearers/msisdn.hpp>
#include <ota-server/jobs/engine.hpp>
#include <ota-server/support/log.hpp>

namespace ota {

Engine::Engine(JobStore& store, const std::vector<NamedBearer>& bearers) : store_(&store), bearers_(&bearers) {}

std::size_t Engine::tick(const std::vector<BearerEvent>& events, Time now) {
    load_.resize(bearers_->size());
    orders_.resize(bearers_->size());
    up_.clear();
    for (const NamedBearer& link : *bearers_) {
        up_.push_back(link.bearer->status().up);
    }
    finished_ = 0;
    try {
        store_->in_transaction([&] {
            store_->prepare(must_recover_, now);
            // First, so that after a restart a PoR that waited at the SMSC finds its job.
            admit(now);
            for (const BearerEvent& event : store_->take_passed_on()) {
                take(event, now);
            }
            for (const BearerEvent& event : events) {
                take(event, now);
            }
            while (next_deadline() <= now) {
                advance(jobs_.at(deadlines_.begin()->second), now);
            }
            if (finished_ > 0) {
                admit(now);
            }
        });
    } catch (...) {
        forget_all();
        throw;
    }
    must_recover_ = false;
    for (std::size_t i = 0; i < orders_.size(); ++i) {
        if (const BearerOrders& orders = orders_[i];
            !orders.transmissions.empty() || !orders.acknowledgements.empty() || !orders.withdrawn.empty()) {
            (*bearers_)[i].bearer->order(std::exchange(orders_[i], {}));
        }
    }
    return finished_;
}

void Engine::forget_all() {
    for (BearerOrders& orders : orders_) {
        orders = {.withdrawn = std::move(orders.withdrawn)};
    }
    for (const auto& [id, job] : jobs_) {
        std::ranges::copy(job.run.tickets(), std::back_inserter(orders_[job.bearer].withdrawn));
    }
    by_subscriber_.clear();
    jobs_.clear();
    deadlines_.clear();
    std::ranges::fill(load_, 0);
    must_recover_ = true;
}

void Engine::admit(Time now) {
    for (std::size_t i = 0; i < bearers_->size(); ++i) {
        const auto& [name, bearer, pool, standby] = (*bearers_)[i];
        if (load_[i] >= bearer->capacity() || !up_[i] || (standby && best_link_for(i) != i)) {
            continue;
        }
        for (Job& claimed : store_->claim((*bearers_)[i].queue(), bearer->kind(), bearer->capacity() - load_[i], now)) {
            const JobId id = claimed.id;
            Running& job = jobs_.try_emplace(id, std::move(claimed), *store_, now, i).first->second;
            by_subscriber_.emplace(subscriber_key(job.run.job().address), &job);
            ++load_[i];
            advance(job, now);
        }
    }
}

std::optional<std::size_t> Engine::best_link_for(std::size_t bearer) const {
    std::optional<std::size_t> best;
    for (std::size_t i = 0; i < bearers_->size(); ++i) {
        const NamedBearer& link = (*bearers_)[i];
        if (up_[i] && link.queue() == (*bearers_)[bearer].queue() &&
            (!best || ((*bearers_)[*best].standby && !link.standby))) {
            best = i;
        }
    }
    return best;
}

void Engine::fail_over(Running& job) {
    if (const auto other = best_link_for(job.bearer)) {
        BearerOrders& orders = orders_[job.bearer];
        orders_[*other].transmissions.push_back(std::move(orders.transmissions.back()));
        orders.transmissions.pop_back();
        orders.withdrawn.insert(orders.withdrawn.end(), job.run.tickets().begin(), job.run.tickets().end() - 1);
        --load_[job.bearer];
        job.bearer = *other;
        ++load_[job.bearer];
    }
}

void Engine::advance(Running& job, Time now) {
    const JobId id = job.run.job().id;
    const std::size_t ordered = orders_[job.bearer].transmissions.size();
    job.run.advance(now, orders_[job.bearer]);
    if (!up_[job.bearer] && orders_[job.bearer].transmissions.size() > ordered) {
        fail_over(job);
    }
    deadlines_.erase({job.deadline, id});
    if (!job.run.finished()) {
        job.deadline = job.run.deadline();
        deadlines_.emplace(job.deadline, id);
        return;
    }
    auto entry = by_subscriber_.equal_range(subscriber_key(job.run.job().address)).first;
    while (entry->second != &job) {
        ++entry;
    }
    by_subscriber_.erase(entry);
    --load_[job.bearer];
    ++finished_;
    jobs_.erase(id);
}

void Engine::take(const BearerEvent& event, Time now) {
    switch (event.kind) {
        case BearerEvent::Kind::response: return take_response(event, now);
        case BearerEvent::Kind::response_part: return take_part(event, now);
        default: return take_event(event, now);
    }
}

void Engine::take_part(const BearerEvent& event, Time now) {
    if (!store_->is_shared() || (candidates_for(event).empty() && store_->pass_on(event))) {
        return;
    }
    if (auto packet = parts_.add(event.address, event.packet)) {
        take_response({.kind = BearerEvent::Kind::response,
                       .address = event.address,
                       .packet = std::move(*packet),
                       .bearer = event.bearer},
                      now);
    }
}

void Engine::take_event(const BearerEvent& event, Time now) {
    if (const auto found = jobs_.find(JobRun::job_of(event.ticket)); found != jobs_.end()) {
        found->second.run.take_event(event, now);
        advance(found->second, now);
    }
}

std::vector<Engine::Running*> Engine::candidates_for(const BearerEvent& event) {
    std::vector<Running*> candidates;
    if (event.ticket != 0) {
        if (const auto found = jobs_.find(JobRun::job_of(event.ticket)); found != jobs_.end()) {
            candidates.push_back(&found->second);
        }
    } else if (!event.address.empty()) {
        for (auto [entry, end] = by_subscriber_.equal_range(subscriber_key(event.address)); entry != end; ++entry) {
            if (same_subscriber(entry->second->run.job().address, event.address)) {
                candidates.push_back(entry->second);
            }
        }
    } else {
        for (auto& [id, job] : jobs_) {
            if (job.bearer == event.bearer) {
                candidates.push_back(&job);
            }
        }
    }
    return candidates;
}

void Engine::take_response(const BearerEvent& event, Time now) {
    if (event.acknowledgement != 0) {
        orders_[event.bearer].acknowledgements.push_back(event.acknowledgement);
    }
    std::vector<std::pair<Running*, ReceivedPor>> possible;
    std::vector<std::pair<Running*, ReceivedPor>> proven;
    for (Running* job : candidates_for(event)) {
        if (auto por = job->run.open(event.packet)) {
            (job->run.is_proven_by(*por) ? proven : possible).emplace_back(job, std::move(*por));
        }
    }
    // A PoR that fits two jobs says nothing of either.
    auto& matches = proven.empty() ? possible : proven;
    if (proven.empty() && !event.address.empty() && !store_->pass_on(event)) {
        store_->take_late_por(event, now);
    }
    if (matches.size() != 1) {
        log(LogLevel::debug, "PoR matches no single job", {{"from", event.address}, {"matches", matches.size()}});
        return;
    }
    matches[0].first->run.take_por(std::move(matches[0].second), event.ticket, now);
    advance(*matches[0].first, now);
}

}  // namespace ota
