#include <algorithm>
#include <utility>

#include <ota-server/dispatch/dispatcher.hpp>
#include <ota-server/jobs/second_chance.hpp>
#include <ota-server/support/log.hpp>

namespace ota::dispatch {
namespace {

using namespace std::chrono_literals;
using store::CountedCampaign;
using store::JobState;

constexpr std::int64_t most_timers_in_tick = 2000;
constexpr std::int64_t most_starts_in_tick = 2000;

store::JobQueue::TakeCard collect(Picks& picks) {
    return [&picks](std::string_view iccid) { picks.cards.emplace_back(iccid); };
}

}  // namespace

void Dispatcher::read() {
    changed_.clear();
    store::Campaigns(*store_).read_open(campaigns_, all_jobs_);
}

const Campaign* Dispatcher::find(std::optional<std::int64_t> campaign) const {
    const auto found = campaign ? std::ranges::find(campaigns_, *campaign, &Campaign::id) : campaigns_.end();
    return found != campaigns_.end() ? &*found : nullptr;
}

void Dispatcher::wind_down(const CountedCampaign& campaign, const Demand* demand, Picks& picks, Time now) {
    if (sum_of(campaign.counts.jobs, {"held", "resting", "blocked"}) > 0) {
        picks.has_more = store::Campaigns(*store_).close_idle_jobs(campaign, now) > 0 || picks.has_more;
    }
    if (campaign.validity && demand != nullptr && demand->up && demand->room > 0) {
        const std::int64_t room =
            std::min<std::int64_t>(static_cast<std::int64_t>(demand->room + 1) / 2, most_timers_in_tick);
        for (const JobState state : {JobState::waiting, JobState::parked}) {
            store::JobQueue(*store_).pick_unstopped(campaign.id, state, room, collect(picks));
        }
    }
}

std::int64_t Dispatcher::pick_turns(const CountedCampaign& campaign, const Demand& demand, std::int64_t room,
                                    Picks& picks, Time now) {
    Duration interval{};
    if (campaign.rate) {
        interval = Duration(1s) * static_cast<std::int64_t>(presence_->senders(demand.link)) / *campaign.rate;
        // A little credit makes up for waking late.
        const Time slot = next_slot_[campaign.id] = std::max(next_slot_[campaign.id], now - 100ms);
        room = now < slot ? 0 : std::min(room, 1 + (now - slot) / interval);
    }
    const std::size_t before = picks.turns.size();
    const auto left = [&] { return room - static_cast<std::int64_t>(picks.turns.size() - before); };
    for (const auto& [state, waiting] : {std::pair{JobState::resting, sum_of(campaign.counts.jobs, {"resting"})},
                                         {JobState::held, turns_left(campaign, campaign.counts.jobs)}}) {
        if (std::min(left(), waiting) > 0) {
            store::JobQueue(*store_).pick_turns(
                campaign.id, state, now, std::min(left(), waiting), [&](store::JobRecord job) {
                    // Another server may be picking the trial's cards at this moment.
                    if (!campaign.trial || job.id < campaign.first_job + *campaign.trial ||
                        job.state == JobState::resting) {
                        JobId& last = last_released_[campaign.id];
                        last = std::max(last, job.id);
                        picks.turns.push_back(std::move(job));
                    }
                });
            store_->database().flush();
        }
    }
    next_slot_[campaign.id] += interval * (room - left());
    return room - left();
}

void Dispatcher::admit(const Demand& demand, Picks& picks, Time now) {
    std::int64_t room = std::min(static_cast<std::int64_t>(demand.room), most_starts_in_tick);
    std::int64_t level = single_job_priority;
    // Jobs that have begun go before new ones of their priority.
    const auto pick_queued_down_to = [&](std::int64_t least, std::int64_t limit) {
        if (limit > 0 && least <= level && sum_of(all_jobs_, {"queued"}) > 0) {
            const std::size_t before = picks.cards.size();
            store::JobQueue(*store_).pick_queued(demand.queue, least, level, limit, collect(picks));
            store_->database().flush();
            room -= static_cast<std::int64_t>(picks.cards.size() - before);
        }
        level = std::min(level, least - 1);
    };
    store_->database().flush();
    pick_queued_down_to(single_job_priority,
                        std::min(static_cast<std::int64_t>(demand.urgent_room), most_starts_in_tick));
    std::vector<const CountedCampaign*> ready;
    // A campaign's bearer may have become external since it began, and nobody would fetch its packets.
    for (std::size_t i = 0; i < campaigns_.size() && demand.kind != BearerKind::external; ++i) {
        // Those of one priority take turns at being first.
        const CountedCampaign& campaign = campaigns_[(turn_ + i) % campaigns_.size()];
        ready.insert(ready.end(), campaign.bearer == demand.queue && campaign.lets_jobs_go(now) ? 1 : 0, &campaign);
    }
    std::ranges::stable_sort(ready, std::greater(), &Campaign::priority);
    const std::int64_t room_before = room;
    for (const CountedCampaign* campaign : ready) {
        pick_queued_down_to(campaign->priority, room);
        room -= room > 0 ? pick_turns(*campaign, demand, room, picks, now) : 0;
    }
    turn_ += room < room_before ? 1 : 0;
    pick_queued_down_to(0, room);
}

void Dispatcher::pick(const std::vector<Demand>& demands, bool must_recover, Picks& picks, Time now) {
    store::JobQueue queue(*store_);
    const bool sweeps = must_recover || now >= next_sweep_;
    next_sweep_ = sweeps ? now + 250ms : next_sweep_;
    std::erase_if(next_slot_, [&](const auto& entry) { return find(entry.first) == nullptr; });
    for (CountedCampaign& campaign : campaigns_) {
        if (judge(campaign, campaign.counts, now)) {
            changed_.insert(campaign.id);
        }
        if (campaign.is_stopped(now)) {
            const auto demand = std::ranges::find(demands, campaign.bearer, &Demand::queue);
            wind_down(campaign, sweeps && demand != demands.end() ? &*demand : nullptr, picks, now);
        }
    }
    for (const Demand& demand : demands) {
        admit(demand, picks, now);
    }
    std::vector<std::int64_t> alive{presence_->id()};
    std::ranges::copy(presence_->others(), std::back_inserter(alive));
    for (const Demand& demand : demands) {
        if (demand.runs_timers && jobs_in_flight(all_jobs_) > 0) {
            queue.pick_due(demand.queue, presence_->others(), now, most_timers_in_tick, collect(picks));
        }
        if (demand.up && sweeps && sum_of(all_jobs_, {"sending"}) > 0) {
            queue.pick_orphans(demand.queue, alive, most_timers_in_tick, collect(picks));
        }
    }
}

void Dispatcher::end_try(store::JobRecord& job, Time now) {
    const Campaign* campaign = find(job.campaign);
    const Wish wish = std::exchange(job.wish, job.wish == Wish::stop ? Wish::stop : Wish::none);
    job.move_to(JobState::finished, now);
    if (campaign == nullptr) {
        return;
    }
    job.priority = campaign->priority;
    if (const std::string_view name = try_counts_as(job.progress, job.tries); !name.empty()) {
        store_->tally(store::tries_scope(campaign->id), name, 1);
    }
    const bool has_yielded =
        wish == Wish::yield && !job.progress.exchanges.empty() && job.progress.exchanges.back().wait.withdrawn;
    if (has_yielded && !campaign->is_stopped(now) && deserves_second_chance(job.progress)) {
        job.progress.has_yielded = true;
        job.move_to(JobState::blocked, now);
    } else if (const auto next =
                   wish != Wish::stop ? next_try(*campaign, job.progress, job.tries, now) : std::nullopt) {
        job.move_to(JobState::resting, *next);
        ++job.tries;
    }
}

bool Dispatcher::judge_all(Time now) {
    const auto add_unwritten = [&](Tallies& tallies, const std::string& scope) {
        if (const auto found = store_->unwritten_tallies().find(scope); found != store_->unwritten_tallies().end()) {
            for (const auto& [name, change] : found->second) {
                tallies[name] += change;
            }
        }
    };
    add_unwritten(all_jobs_, store::jobs_scope(std::nullopt));
    bool has_more = false;
    for (CountedCampaign& campaign : campaigns_) {
        add_unwritten(campaign.counts.jobs, store::jobs_scope(campaign.id));
        add_unwritten(campaign.counts.tries, store::tries_scope(campaign.id));
        if (!judge(campaign, campaign.counts, now) && !changed_.contains(campaign.id)) {
            continue;
        }
        store::Campaigns(*store_).update(campaign);
        has_more = has_more || campaign.state == CampaignState::running;
        if (campaign.state == CampaignState::halted) {
            log(LogLevel::warning, "campaign halted", {{"campaign", campaign.id}, {"reason", campaign.reason}});
        }
    }
    return has_more;
}

}  // namespace ota::dispatch
