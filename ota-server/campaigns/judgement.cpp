#include <algorithm>

#include <lib23048/common/text.hpp>
#include <ota-server/campaigns/judgement.hpp>
#include <ota-server/jobs/second_chance.hpp>

namespace ota {
namespace {

/// Empty if it need not halt.
std::string reason_to_halt(const Campaign& campaign, const Tallies& tries, bool trial_is_over) {
    // A phone that is off says nothing about the script.
    const std::int64_t failed = sum_of(tries, {"refused", "script-failed", "unconfirmed"});
    const std::int64_t judged = failed + sum_of(tries, {"done"});
    const std::string count = cat(failed, " of ", counted(judged, "card"), " failed");
    if (campaign.trial && failed > 0) {
        return count + " in the trial.";
    }
    if (judged >= campaign.halt_after && failed * 100 > judged * campaign.halt_percent) {
        return cat(count, ", which is more than ", campaign.halt_percent, "%.");
    }
    // But with no word from any, the phones may well be on, and their PoRs and receipts get lost.
    const std::int64_t silent = trial_is_over ? campaign.trial.value_or(0) : sum_of(tries, {"silent"});
    if (judged + sum_of(tries, {"undelivered"}) == 0 && silent >= campaign.halt_after && campaign.halt_percent < 100) {
        return cat("Neither a PoR nor a receipt has come for any of ", counted(silent, "card"), ".");
    }
    return "";
}

}  // namespace

std::string_view try_counts_as(const Progress& progress, std::int64_t earlier) {
    const Outcome outcome = progress.outcome.value_or(Outcome::unconfirmed);
    if (outcome != Outcome::undelivered && outcome != Outcome::unconfirmed) {
        return name_of(outcome);
    }
    const auto last = progress.last_of_script();
    if (earlier > 0 || progress.has_yielded || (last && progress.exchanges[*last].wait.withdrawn)) {
        return "";
    }
    const bool silent = outcome == Outcome::unconfirmed && last && !progress.exchanges[*last].reached_phone();
    return silent ? "silent" : name_of(outcome);
}

std::int64_t turns_left(const Campaign& campaign, const Tallies& jobs) {
    const std::int64_t held = sum_of(jobs, {"held"});
    return campaign.trial ? std::clamp<std::int64_t>(*campaign.trial - (campaign.size - held), 0, held) : held;
}

bool judge(Campaign& campaign, const CampaignCounts& counts, Time now) {
    if (open_jobs(counts.jobs) == 0) {
        campaign.state = campaign.state == CampaignState::cancelled ? campaign.state : CampaignState::finished;
        campaign.reason.clear();
        campaign.finished = now;
        return true;
    }
    if (campaign.state != CampaignState::running) {
        return false;
    }
    // It does not wait for a phone that is off, or for a card that another job has.
    const bool trial_is_over = campaign.trial && turns_left(campaign, counts.jobs) == 0 &&
                               sum_of(counts.jobs, {"queued", "sending", "waiting"}) == 0;
    const bool has_more_cards = sum_of(counts.jobs, {"held"}) > 0;
    campaign.reason = reason_to_halt(campaign, counts.tries, trial_is_over && has_more_cards);
    if (!campaign.reason.empty()) {
        campaign.state = CampaignState::halted;
        return true;
    }
    if (trial_is_over && sum_of(counts.tries, {"done"}) > 0) {
        campaign.trial.reset();
        return true;
    }
    if (trial_is_over && has_more_cards) {
        *campaign.trial *= 2;
        return true;
    }
    return false;
}

std::optional<Time> next_try(const Campaign& campaign, const Progress& progress, std::int64_t earlier, Time now) {
    const bool may_retry = earlier < campaign.retries && !campaign.is_stopped(now) && deserves_second_chance(progress);
    return may_retry ? std::optional(now + campaign.retry_after) : std::nullopt;
}

}  // namespace ota
