#include <algorithm>
#include <deque>
#include <utility>

#include <ota-server/jobs/engine.hpp>
#include <ota-server/support/log.hpp>

namespace ota {
namespace {

constexpr std::size_t most_events_in_round = 6000;
constexpr std::size_t most_kept_events = 200'000;

}  // namespace

std::size_t Engine::tick(std::vector<BearerEvent> events, Time now) {
    constexpr int most_rounds = 3;
    for (BearerEvent& event : events) {
        event.came = now;
        events_.push_back(std::move(event));
    }
    finished_ = 0;
    jobs_seen_ = 0;
    bool has_more = true;
    try {
        // Only short rounds follow each other: long ones make `now` stale, and leave the bearers' news waiting.
        for (int round = 0; has_more && round < most_rounds && jobs_seen_ < 100; ++round) {
            has_more = run_round(now);
        }
    } catch (...) {
        must_recover_ = true;
        plans_.clear();
        events_.resize(std::min(events_.size(), most_kept_events));
        throw;
    }
    last_busy_ = jobs_seen_ > 0 ? now : last_busy_;
    if (now - last_busy_ > std::chrono::seconds(1)) {
        plans_.clear();  // They hold keys.
    }
    next_deadline_ = has_more ? now : store_->next_visit(now);
    return finished_;
}

bool Engine::run_round(Time now) {
    links_.survey(now);
    std::size_t count = 0;
    std::size_t finished = 0;
    Loaded loaded;
    bool has_more = false;
    store_->in_transaction([&] {
        pors_.clear();
        std::ranges::move(store_->begin(must_recover_, links_.rates(), now), std::back_inserter(events_));
        count = std::min(events_.size(), most_events_in_round);
        const std::span<const BearerEvent> events(events_.data(), count);
        loaded = store_->load(events, links_.demands(), now);
        std::deque<JobRun> runs;
        for (Job& job : loaded.jobs) {
            runs.emplace_back(std::move(job), *store_, plans_, now);
        }
        std::vector<std::size_t> unclaimed;
        std::vector<JobRun*> candidates;
        auto candidate = loaded.candidates.begin();
        for (std::size_t i = 0; i < count; ++i) {
            for (candidates.clear(); candidate != loaded.candidates.end() && candidate->first == i; ++candidate) {
                candidates.push_back(&runs[candidate->second]);
            }
            if (std::ranges::binary_search(loaded.partly_matched, i)) {
                if (!take_response(events[i], candidates, now, true) && now - events[i].came < anonymous_por_wait) {
                    loaded.put_off.insert(std::ranges::lower_bound(loaded.put_off, i), i);
                }
            } else if (!std::ranges::binary_search(loaded.put_off, i) && !take(events[i], candidates, now)) {
                unclaimed.push_back(i);
            }
        }
        for (; !runs.empty(); runs.pop_front()) {
            JobRun& run = runs.front();
            const Standing standing = run.advance(links_, now);
            finished += standing.state == Standing::State::finished ? 1 : 0;
            store_->save(std::move(run).release(), standing, now);
        }
        has_more = store_->end(events, unclaimed, now);
    });
    must_recover_ = false;
    links_.count(pors_);
    links_.count(store_->late_pors());
    finished_ += finished;
    jobs_seen_ += loaded.jobs.size();
    has_more = has_more || (count < events_.size() && loaded.put_off.size() < count);
    std::vector<BearerEvent> kept;
    for (std::size_t i = 0; i < events_.size(); ++i) {
        if (i >= count || std::ranges::binary_search(loaded.put_off, i)) {
            kept.push_back(std::move(events_[i]));
        } else {
            links_.acknowledge(events_[i]);
        }
    }
    events_ = std::move(kept);
    return links_.dispatch(*store_) || has_more;
}

bool Engine::take(const BearerEvent& event, std::span<JobRun* const> candidates, Time now) {
    if (event.kind == BearerEvent::Kind::response) {
        return take_response(event, candidates, now);
    }
    bool taken = false;
    for (JobRun* job : candidates) {
        if (event.kind == BearerEvent::Kind::response_part) {
            if (auto packet = job->add_response_part(event.packet)) {
                take_response({.address = event.address, .packet = std::move(*packet), .came = event.came}, {&job, 1},
                              now);
            }
        } else if (!event.is_receipt()) {
            job->take_event(event, now);
        } else if (!event.address.empty() || candidates.size() == 1) {
            // Some SMSCs give every message the same id; without a number it then says nothing.
            taken = job->take_receipt(event, now) || taken;
        }
    }
    return taken || !(event.is_receipt() && event.is_failure());
}

bool Engine::take_response(const BearerEvent& event, std::span<JobRun* const> candidates, Time now, bool needs_proof) {
    std::vector<std::pair<JobRun*, ReceivedPor>> possible;
    std::vector<std::pair<JobRun*, ReceivedPor>> proven;
    for (JobRun* job : candidates) {
        if (auto por = job->open(event.packet)) {
            (job->is_proven_by(*por) ? proven : possible).emplace_back(job, std::move(*por));
        }
    }
    // A PoR that fits two jobs says nothing of either.
    auto& matches = proven.empty() && !needs_proof ? possible : proven;
    if (matches.size() == 1) {
        if (auto taken = matches[0].first->take_por(std::move(matches[0].second), event, now)) {
            pors_.push_back(std::move(*taken));
        }
    } else if (is_logged(LogLevel::debug)) {
        log(LogLevel::debug, "PoR matches no single job", {{"from", event.address}, {"matches", matches.size()}});
    }
    return !proven.empty();
}

}  // namespace ota
