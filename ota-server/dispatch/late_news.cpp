#include <algorithm>

#include <ota-server/dispatch/stored_jobs.hpp>

// The PoRs and receipts that come for jobs which have an outcome.
namespace ota::dispatch {
namespace {

bool has_active_job(const CardSlot& slot) {
    return slot.active || std::ranges::any_of(slot.blocked, &store::JobRecord::is_active);
}

}  // namespace

LateNews StoredJobs::take_late(const BearerEvent& event, store::JobRecord& record, CardSlot& slot, Time now) {
    try {
        // Nothing is sent from here, so the card needs no number.
        Job job = job_for(record, slot, BearerKind::external);
        job.progress = record.progress;
        const bool had_pending_keys = job.pending_keys.has_value();
        const LateNews news = event.is_receipt() ? take_late_receipt(job, event, now)
                                                 : take_late_por(job, event.packet, !has_active_job(slot), now);
        if (had_pending_keys && !job.pending_keys) {
            save_keys(job);
        }
        if (news != LateNews::none && !event.is_receipt()) {
            const Exchange& answered = job.progress.exchanges[job.progress.last_of_script().value()];
            late_pors_.push_back(measure_por(answered, answered.por.value().opened, event.came));
        }
        record.progress = std::move(job.progress);
        return news;
    } catch (const Error& error) {
        if (store::is_database_trouble(error)) {
            throw;
        }
        return LateNews::none;  // It is not for this job.
    }
}

bool StoredJobs::go_on(store::JobRecord& record, CardSlot& slot, bool overtaken, Time now) {
    using store::JobState;
    if (record.state == JobState::resting) {
        record.due = now;
    }
    if (record.state != JobState::finished) {
        return true;
    }
    // An older script must not write over a later one.
    if (overtaken || has_active_job(slot) || record.wish == Wish::stop) {
        return false;
    }
    if (record.campaign && store::Campaigns(store_).get(*record.campaign).is_stopped(now)) {
        return false;
    }
    record.move_to(record.campaign ? JobState::resting : JobState::queued, now);
    if (record.is_active()) {
        slot.active = record;
    }
    return true;
}

std::vector<std::int64_t> StoredJobs::take_late_news(std::span<const BearerEvent> events,
                                                     const std::vector<std::size_t>& unclaimed, Time now) {
    struct Unsettled {
        store::JobRecord record;
        bool overtaken = false;
        bool changed = false;
    };
    std::map<std::string, std::vector<Unsettled>, std::less<>> by_card;
    store::RowSet iccids;
    const auto cards_of = [&](std::size_t event) {
        return Addressees::is_anonymous(events[event]) ? std::span<CardSlot* const>() : addressees_->of(event);
    };
    for (const std::size_t event : unclaimed) {
        for (const CardSlot* slot : cards_of(event)) {
            if (by_card.try_emplace(slot->iccid).second) {
                iccids.add({slot->iccid});
            }
        }
    }
    if (by_card.empty()) {
        return {};
    }
    store::JobQueue(store_).unsettled_jobs(iccids, [&](store::JobRecord job, bool overtaken) {
        std::vector<Unsettled>& jobs = by_card[job.iccid];
        jobs.push_back({std::move(job), overtaken});
    });
    store_.database().flush();
    std::vector<std::int64_t> reopened;
    for (const std::size_t event : unclaimed) {
        for (CardSlot* slot : cards_of(event)) {
            for (auto& [record, overtaken, changed] : by_card.at(slot->iccid)) {
                // After a restore, later packets of the job may have run too.
                record.wish = record.cause == "restored" ? Wish::stop : record.wish;
                const LateNews news = take_late(events[event], record, *slot, now);
                if (news == LateNews::none) {
                    continue;
                }
                changed = true;
                if (news == LateNews::script_can_go_on && go_on(record, *slot, overtaken, now)) {
                    reopened.insert(reopened.end(), record.campaign ? 1 : 0, record.campaign.value_or(0));
                    has_more_ = true;
                } else if (!events[event].is_receipt() && record.state != store::JobState::finished) {
                    record.move_to(store::JobState::finished, now);
                }
                break;
            }
        }
    }
    for (auto& [iccid, jobs] : by_card) {
        for (Unsettled& job : jobs) {
            if (job.changed) {
                changes_->add(job.record);
            }
        }
    }
    changes_->write();
    return reopened;
}

}  // namespace ota::dispatch
