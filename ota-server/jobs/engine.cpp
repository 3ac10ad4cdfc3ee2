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
    finished_ = 0;
    try {
        store_->in_transaction([&] {
            if (must_recover_) {
                store_->release_claims();
            }
            // First, so that after a restart a PoR that waited at the SMSC finds its job.
            admit(now);
            for (const BearerEvent& event : events) {
                event.kind == BearerEvent::Kind::response ? take_response(event, now) : take_event(event, now);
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
        const auto& [name, bearer] = (*bearers_)[i];
        if (load_[i] >= bearer->capacity() || !bearer->status().up) {
            continue;
        }
        for (Job& claimed : store_->claim(name, bearer->kind(), bearer->capacity() - load_[i], now)) {
            const JobId id = claimed.id;
            Running& job = jobs_.try_emplace(id, std::move(claimed), *store_, now, i).first->second;
            by_subscriber_.emplace(subscriber_key(job.run.job().address), &job);
            ++load_[i];
            advance(job, now);
        }
    }
}

void Engine::advance(Running& job, Time now) {
    const JobId id = job.run.job().id;
    job.run.advance(now, orders_[job.bearer]);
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
    if (matches.size() != 1) {
        log(LogLevel::debug, "PoR matches no single job", {{"from", event.address}, {"matches", matches.size()}});
        return;
    }
    matches[0].first->run.take_por(std::move(matches[0].second), event.ticket, now);
    advance(*matches[0].first, now);
}

}  // namespace ota
