#include <algorithm>
#include <unordered_set>

#include <lib23048/internal/text.hpp>
#include <ota-server/jobs/second_chance.hpp>
#include <ota-server/store/dispatcher.hpp>
#include <ota-server/support/log.hpp>

namespace ota::store {

bool Dispatcher::judge(Campaign& campaign) {
    Tallies tries = store_->tallies(Campaigns::tries_scope(campaign.id));
    // A phone that is off says nothing about the script.
    const std::int64_t failed = tries["refused"] + tries["script-failed"] + tries["unconfirmed"];
    const std::int64_t judged = failed + tries["done"];
    if (campaign.trial != 0 ? failed > 0
                            : judged >= campaign.halt_after && failed * 100 > judged * campaign.halt_percent) {
        campaign.state = CampaignState::halted;
        campaign.reason =
            cat(failed, " of ", counted(judged, "card"), " failed",
                campaign.trial != 0 ? " in the trial." : cat(", which is more than ", campaign.halt_percent, "%."));
        log(LogLevel::warning, "campaign halted", {{"campaign", campaign.id}, {"reason", campaign.reason}});
        return true;
    }
    if (campaign.trial != 0 && judged + tries["undelivered"] + tries["left out"] >= campaign.trial) {
        campaign.trial = judged > 0 ? 0 : campaign.trial * 2;
        return true;
    }
    return false;
}

void Dispatcher::review(Time now) {
    Campaigns table(*store_);
    campaigns_ = table.unfinished();
    for (Campaign& campaign : campaigns_) {
        bool changed = campaign.state == CampaignState::running && judge(campaign);
        if (campaign.expires != 0 && to_milliseconds(now) >= campaign.expires && !campaign.has_expired()) {
            table.close_held_jobs(campaign, true, now);
            campaign.next_slot = -1;
            changed = true;
        }
        Tallies tallies = store_->tallies(cat("campaign ", campaign.id));
        std::int64_t ended = 0;
        for (const auto& [name, count] : tallies) {
            ended += name != "all" ? count : 0;
        }
        if (ended >= campaign.size) {
            campaign.state = campaign.state == CampaignState::cancelled ? campaign.state : CampaignState::finished;
            campaign.reason.clear();
            campaign.finished = to_milliseconds(now);
            changed = true;
        }
        if (changed) {
            table.update(campaign);
        }
    }
}

bool Dispatcher::start(JobRecord& job, bool was_due, std::unordered_set<std::string>& busy, Time now) {
    Jobs table(*store_);
    if (busy.contains(job.iccid) || table.has_open_job(job.iccid)) {
        store_->database().run("UPDATE jobs SET due = $2 WHERE id = $1", {job.id, to_milliseconds(now) + 500});
        return false;
    }
    if (was_due) {
        store_->database().run("UPDATE jobs SET due = 0, outcome = '', cause = '' WHERE id = $1", {job.id});
    }
    if (job.tries == 0 && !job.progress.outcome) {
        // The campaigns that retry another share its request.
        for (JobRecord& earlier : table.select("iccid = $1 AND id < $2 AND request = $3 AND state + 0 = 3 ORDER BY id "
                                               "DESC LIMIT 1",
                                               {job.iccid, job.id, job.request})) {
            const bool goes_on = earlier.progress.outcome == Outcome::undelivered &&
                                 !earlier.progress.exchanges.empty() &&
                                 earlier.progress.exchanges.back().header.spi.checks_counter();
            job.progress = goes_on ? std::move(earlier.progress) : Progress();
        }
    }
    if (job.progress.outcome) {
        prepare_second_chance(job.progress, now);
        table.save({.id = job.id, .progress = job.progress}, now);
    }
    return true;
}

void Dispatcher::release_from(Campaign& campaign, std::int64_t count, Time now, std::vector<JobRecord>& jobs) {
    Jobs table(*store_);
    const std::int64_t microseconds = now.time_since_epoch().count();
    if (campaign.rate != 0) {
        // A little credit makes up for waking late.
        campaign.next_slot = std::max(campaign.next_slot, microseconds - 100'000);
        count = microseconds < campaign.next_slot
                    ? 0
                    : std::min(count, 1 + (microseconds - campaign.next_slot) * campaign.rate / 1'000'000);
    }
    std::unordered_set<std::string> busy;
    for (const JobRecord& job : jobs) {
        busy.insert(job.iccid);
    }
    // Only a job that starts uses up the count and the rate, so that busy cards hold up no others.
    std::int64_t started = 0;
    const auto start_all = [&](std::vector<JobRecord> taken, bool were_due) {
        for (JobRecord& job : taken) {
            if (start(job, were_due, busy, now)) {
                jobs.push_back(std::move(job));
                ++started;
            }
        }
        return std::ssize(taken);
    };
    start_all(table.select("campaign = $1 AND due > 0 AND due <= $2 ORDER BY due LIMIT $3",
                           {campaign.id, to_milliseconds(now), count}),
              true);
    const std::int64_t last = std::min(campaign.trial != 0 ? campaign.trial : campaign.size, campaign.size);
    const std::int64_t fresh = std::clamp<std::int64_t>(last - campaign.released, 0, count - started);
    if (fresh == 0 && started == 0) {
        return;
    }
    const JobId first = campaign.first_job + campaign.released;
    const std::int64_t held =
        start_all(table.select("id >= $1 AND id < $2 AND state + 0 = 5 ORDER BY id", {first, first + fresh}), false);
    store_->tally(Campaigns::tries_scope(campaign.id), "left out", fresh - held);
    campaign.released += fresh;
    campaign.next_slot += campaign.rate != 0 ? started * 1'000'000 / campaign.rate : 0;
    Campaigns(*store_).update(campaign);
}

std::vector<JobRecord> Dispatcher::release(const std::string& bearer, std::int64_t count, Time now) {
    std::vector<JobRecord> jobs;
    ++turn_;
    for (std::size_t i = 0; i < campaigns_.size() && std::ssize(jobs) < count; ++i) {
        Campaign& campaign = campaigns_[(turn_ + i) % campaigns_.size()];
        // Jobs may have ended since the review.
        if (campaign.state == CampaignState::running && judge(campaign)) {
            Campaigns(*store_).update(campaign);
        }
        if (campaign.state == CampaignState::running && campaign.bearer == bearer && campaign.is_open(now) &&
            !campaign.has_expired()) {
            release_from(campaign, count - std::ssize(jobs), now, jobs);
        }
    }
    return jobs;
}

std::optional<Time> Dispatcher::take_result(const Job& job, Time now) {
    const auto campaign = std::ranges::find(campaigns_, job.campaign, &Campaign::id);
    if (campaign == campaigns_.end() || !job.progress.outcome) {
        return std::nullopt;
    }
    const Outcome outcome = *job.progress.outcome;
    if (job.tries == 0 || (outcome != Outcome::undelivered && outcome != Outcome::unconfirmed)) {
        store_->tally(Campaigns::tries_scope(job.campaign), name_of(outcome), 1);
        // A card has one turn, however often it is tried.
        store_->tally(Campaigns::tries_scope(job.campaign), "left out", job.tries == 0 ? 0 : -1);
    }
    const bool may_retry =
        job.tries < campaign->retries && campaign->state < CampaignState::cancelled && !campaign->has_expired();
    return may_retry && deserves_second_chance(job)
               ? std::optional(now + std::chrono::milliseconds(campaign->retry_after))
               : std::nullopt;
}

}  // namespace ota::store
