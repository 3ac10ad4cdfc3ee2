#include <algorithm>

#include <ota-server/dispatch/stored_jobs.hpp>
#include <ota-server/jobs/second_chance.hpp>
#include <ota-server/support/log.hpp>

namespace ota::dispatch {
namespace {

using store::JobRecord;
using store::JobState;

/// Whether a job that retries this one must go on from it, since starting again could make the card run a packet twice.
bool is_worth_continuing(const Progress& earlier) {
    const auto last = earlier.last_of_script();
    return last && earlier.exchanges[*last].header.spi.checks_counter();
}

}  // namespace

void StoredJobs::in_transaction(const std::function<void()>& work) {
    try {
        if (has_failed_) {
            store_.database().revive();
        }
        asked_ = clock_now();
        store_.in_transaction([&] {
            work();
            asked_ = clock_now();
        });
    } catch (...) {
        meter_.update([](DatabaseCounts& counts) { ++counts.failures; });
        has_failed_ = true;
        slots_.clear();
        throw;
    }
    // The many that find nothing to do would hide a slow disk.
    if (!slots_.empty()) {
        meter_.update([&](DatabaseCounts& counts) { counts.commit.add(clock_now() - asked_); });
    }
    has_failed_ = false;
    presence_.committed(now_);
    slots_.clear();
}

std::vector<BearerEvent> StoredJobs::begin(bool must_recover, const LinkRates& links, Time now) {
    must_recover_ = must_recover;
    now_ = now;
    changes_.emplace(store_);
    if (const auto profiles = current_profiles_->get(); profiles != profiles_) {
        requests_.clear();
        profiles_ = profiles;
    }
    late_pors_.clear();
    std::vector<BearerEvent> kept;
    if (must_recover) {
        // The database may be an older one, in which an id stands for another script.
        requests_.clear();
        presence_.join(dispatcher_.last_released(), now);
        store_.database().run("DELETE FROM inbox RETURNING sender, is_part, message", {}, [&](const store::Row& row) {
            kept.push_back({.kind = row.number(1) != 0 ? BearerEvent::Kind::response_part : BearerEvent::Kind::response,
                            .address = std::string(row.text(0)),
                            .packet = store_.sealer().open(row.blob(2), "PoR")});
        });
    } else {
        presence_.read(now);
    }
    dispatcher_.read();
    store_.database().flush();
    meter_.update([&](DatabaseCounts& counts) { counts.read.add(clock_now() - asked_); });
    presence_.review(links, now);
    return kept;
}

Time StoredJobs::next_visit(Time now) {
    using namespace std::chrono_literals;
    return now + (store_.database().is_shared() || dispatcher_.has_open_jobs() ? Duration(25ms) : 1s);
}

void StoredJobs::give_turns(std::vector<JobRecord> turns, Time now) {
    store::RowSet earlier_ids;
    for (const JobRecord& job : turns) {
        if (job.continues && job.state == JobState::held) {
            earlier_ids.add({job.continues});
        }
    }
    std::map<JobId, Progress> earlier;
    store::JobQueue(store_).jobs(earlier_ids, [&](JobRecord job) { earlier[job.id] = std::move(job.progress); });
    store_.database().flush();
    for (JobRecord& job : turns) {
        CardSlot& slot = slots_[job.iccid];
        if (slot.is_busy) {
            continue;
        }
        if (slot.active) {
            job.move_to(JobState::blocked, now);
            slot.blocked.push_back(std::move(job));
            has_more_ = true;
            continue;
        }
        const auto found = job.state == JobState::held ? earlier.find(job.continues.value_or(0)) : earlier.end();
        if (found != earlier.end() && is_worth_continuing(found->second)) {
            job.progress = std::move(found->second);
        }
        slot.active = std::move(job);
        slot.wants_active = true;
    }
}

Job StoredJobs::job_for(const JobRecord& record, const CardSlot& slot, BearerKind kind) {
    constexpr std::size_t max_cached = 256;
    if (!slot.card) {
        throw Error(ErrorCode::not_found, "", slot.problem.substr(0, slot.problem.size() - 1), "");
    }
    auto request = requests_.find(record.request);
    if (request == requests_.end()) {
        if (requests_.size() == max_cached) {
            // A campaign's is older than those of the single jobs that pass it, and is wanted far more often.
            requests_.erase(std::prev(requests_.end()));
        }
        request = requests_.try_emplace(record.request, store::Jobs(store_).request(record.request), *profiles_).first;
    }
    return request->second.job_for(*slot.card, kind, record.values);
}

Job StoredJobs::take_active(CardSlot& slot, const std::vector<Demand>& demands, Time now) {
    JobRecord& record = slot.active.value();
    const auto demand = std::ranges::find(demands, record.bearer, &Demand::queue);
    const BearerKind kind = demand != demands.end() ? demand->kind : BearerKind::smpp;
    // One that has ended well, or is damaged, keeps its outcome.
    if (record.progress.outcome && record.progress.outcome != Outcome::done && !record.progress.exchanges.empty()) {
        prepare_second_chance(record.progress, now);
    }
    Job job;
    try {
        job = job_for(record, slot, kind);
    } catch (const Error& error) {
        if (store::is_database_trouble(error)) {
            throw;
        }
        job.card = record.iccid;
        record.progress.outcome = record.progress.exchanges.empty() ? Outcome::undelivered : Outcome::unconfirmed;
        record.progress.detail = error.what();
    }
    if (const Campaign* campaign = dispatcher_.find(record.campaign)) {
        record.wish = campaign->is_stopped(now) ? Wish::stop : record.wish;
        job.not_after = campaign->next_closing(now);
    }
    job.id = record.id;
    job.progress = std::move(record.progress);
    job.queue = record.bearer;
    job.kind = kind;
    job.urgent = !record.campaign;
    job.wish = record.wish;
    job.orphaned = record.owner && !presence_.is_alive(*record.owner);
    return job;
}

Loaded StoredJobs::load(std::span<const BearerEvent> events, const std::vector<Demand>& demands, Time now) {
    Picks picks;
    dispatcher_.pick(demands, must_recover_, picks, now);
    Addressees& addressees = addressees_.emplace(store_, slots_, events, demands);
    store_.database().flush();
    has_more_ = picks.has_more || picks.cards.size() >= 2000;
    addressees.resolve();
    for (const std::string& iccid : picks.cards) {
        slots_[iccid].wants_active = slots_[iccid].wants_counters = true;
    }
    for (const JobRecord& job : picks.turns) {
        slots_[job.iccid].wants_counters = true;
    }
    // Another server may have blocked a job since the tallies were read.
    slots_.load(store_.database().is_shared() || dispatcher_.has_blocked_jobs());
    give_turns(std::move(picks.turns), now);
    Loaded loaded;
    loaded.jobs.reserve(slots_.size());
    for (CardSlot& slot : slots_) {
        if (slot.active && slot.wants_active && !slot.is_busy) {
            slot.job_index = loaded.jobs.size();
            loaded.jobs.push_back(take_active(slot, demands, now));
        }
    }
    std::map<std::optional<std::int64_t>, std::int64_t> sms;
    for (std::size_t i = 0; i < events.size(); ++i) {
        const BearerEvent& event = events[i];
        const std::span<CardSlot* const> cards = addressees.of(i);
        if (std::ranges::any_of(cards, &CardSlot::is_busy)) {
            const bool is_anonymous = Addressees::is_anonymous(event);
            if (is_anonymous && event.kind == BearerEvent::Kind::response) {
                loaded.partly_matched.push_back(i);
            } else if (!is_anonymous || now - event.came < anonymous_por_wait) {
                loaded.put_off.push_back(i);
                continue;
            }
        }
        for (const CardSlot* slot : cards) {
            if (slot->job_index && (event.ticket == 0 || job_of(event.ticket) == slot->active.value().id)) {
                loaded.candidates.emplace_back(i, *slot->job_index);
            }
        }
        if (event.sms > 0) {
            sms[addressees.campaign_of(event)] += static_cast<std::int64_t>(event.sms);
        }
    }
    for (const auto& [campaign, count] : sms) {
        store::tally_jobs(store_, campaign, "sms", count);
    }
    return loaded;
}

Counter StoredJobs::reserve_counter(const Job& job, const KeySet& keys, std::uint64_t skipped) {
    return slots_.next_counter(slots_[job.card], keys.id(), presence_.counter_floor(), skipped,
                               job.task->allow_blocking);
}

void StoredJobs::save_keys(const Job& job) {
    store::Cards(store_).save_keys(slots_[job.card].card.value(), job.key_sets, job.pending_keys);
}

void StoredJobs::save(Job job, const Standing& standing, Time now) {
    using enum Standing::State;
    CardSlot& slot = slots_[job.card];
    JobRecord& record = slot.active.value();
    record.progress = std::move(job.progress);
    if (standing.state != finished) {
        const std::optional<std::int64_t> owner = standing.handed_over || !record.owner ? presence_.id() : record.owner;
        record.state = standing.state == queued    ? JobState::queued
                       : standing.state == sending ? JobState::sending
                       : standing.state == waiting ? JobState::waiting
                                                   : JobState::parked;
        record.owner = standing.state == sending ? owner : std::nullopt;
        record.due = standing.due;
        changes_->add(record);
        return;
    }
    if (const Outcome outcome = record.progress.outcome.value(); outcome != Outcome::done) {
        log(LogLevel::info, "job not done",
            {{"job", job.id}, {"card", job.card}, {"outcome", name_of(outcome)}, {"detail", record.progress.detail}});
    }
    dispatcher_.end_try(record, now);
    if (record.state == JobState::blocked) {
        slot.blocked.push_back(std::move(record));
    } else {
        changes_->add(record);
    }
    slot.active.reset();
    has_more_ = unblock(slot.blocked, now) || has_more_;
}

bool StoredJobs::end(std::span<const BearerEvent> events, const std::vector<std::size_t>& unclaimed, Time now) {
    for (CardSlot& slot : slots_) {
        for (JobRecord& job : slot.blocked) {
            if (job.state != job.stored.state) {
                changes_->add(job);
            }
        }
    }
    changes_->write();
    slots_.write_counters();
    std::vector<std::int64_t> reopened = take_late_news(events, unclaimed, now);
    has_more_ = dispatcher_.judge_all(now) || has_more_;
    // Even one that is open gets a new version, since another server may be about to call it finished.
    std::ranges::sort(reopened);
    for (const std::int64_t campaign : reopened) {
        store::Campaigns(store_).reopen(campaign);
    }
    presence_.beat(!slots_.empty() || !store_.unwritten_tallies().empty(), now);
    return has_more_;
}

}  // namespace ota::dispatch
