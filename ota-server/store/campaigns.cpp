#include <array>

#include <lib23048/internal/text.hpp>
#include <ota-server/store/campaigns.hpp>

namespace ota::store {
namespace {

/// The columns after the state, in their order.
constexpr std::array<std::int64_t Campaign::*, 17> campaign_numbers{
    &Campaign::request,      &Campaign::created,   &Campaign::finished, &Campaign::first_job,   &Campaign::size,
    &Campaign::released,     &Campaign::next_slot, &Campaign::starts,   &Campaign::expires,     &Campaign::opens,
    &Campaign::closes,       &Campaign::rate,      &Campaign::retries,  &Campaign::retry_after, &Campaign::trial,
    &Campaign::halt_percent, &Campaign::halt_after};

void require_unfinished(const Campaign& campaign) {
    if (campaign.state >= CampaignState::cancelled) {
        throw Error(ErrorCode::conflict, cat("campaign ", campaign.id), "has ended",
                    "Retry its failed cards, or start another");
    }
}

std::string cards_of(const Targets& targets) {
    std::vector<std::string> outcomes;
    outcomes.reserve(targets.outcomes.size());
    for (const Outcome outcome : targets.outcomes) {
        outcomes.push_back(cat("'", name_of(outcome), "'"));
    }
    // Retries share their request, so a later job with it tells what has become of the card since.
    const std::string failed = cat("state + 0 = 3 AND outcome IN (", join(outcomes), ")");
    return targets.campaign != 0   ? cat("card_values, NULL FROM jobs WHERE campaign = $6 AND cause <> '' AND ", failed,
                                         " AND NOT EXISTS (SELECT 1 FROM jobs later WHERE iccid = jobs.iccid AND id > "
                                           "jobs.id AND request = $2 AND state + 0 <> 4 AND NOT (",
                                         failed, "))")
           : targets.list != 0     ? "card_values, NULL FROM lists WHERE list = $6"
           : targets.group.empty() ? "NULL, NULL FROM cards WHERE iccid < 'group:'"
                                   : "NULL, NULL FROM cards WHERE card_group <> '' AND card_group = $7";
}

}  // namespace

std::string_view state_name(const Campaign& campaign, Time now) {
    constexpr std::array names{"running", "paused", "halted", "cancelled", "finished"};
    const bool runs = campaign.state == CampaignState::running;
    return runs && !campaign.is_open(now) ? "scheduled"
           : runs && campaign.trial != 0  ? "trial"
                                          : names.at(static_cast<std::size_t>(campaign.state));
}

std::string Campaigns::tries_scope(std::int64_t id) {
    return cat("tries of ", id);
}

void Campaigns::add(Campaign& campaign, const Targets& targets, Time now) {
    Database& database = store_->database();
    campaign.id = database.next_id("campaigns");
    campaign.first_job = database.next_id("jobs");
    campaign.created = to_milliseconds(now);
    campaign.size = database.run(
        "INSERT INTO jobs SELECT $1 - 1 + row_number() OVER (ORDER BY iccid), iccid, $2, $3, $4, 5, 0, 0, 0, '', '', "
        "$5, 0, " +
            cards_of(targets),
        {campaign.first_job, campaign.request, campaign.bearer, campaign.id, campaign.created,
         targets.campaign + targets.list, targets.group});
    if (campaign.size == 0) {
        throw Error(ErrorCode::invalid_argument, "campaign", "would have no card",
                    targets.campaign != 0 ? "Choose an outcome that some card has, and that no later retry has changed"
                                          : "Check the group or the list");
    }
    std::vector<Parameter> values{campaign.id, campaign.name, campaign.bearer, campaign.reason,
                                  static_cast<std::int64_t>(campaign.state)};
    std::string places = "$1, $2, $3, $4, $5";
    for (const auto member : campaign_numbers) {
        values.emplace_back(campaign.*member);
        places += cat(", $", values.size());
    }
    database.run(cat("INSERT INTO campaigns VALUES (", places, ")"), values);
    Jobs(*store_).tally(campaign.id, "all", campaign.size);
}

void Campaigns::update(const Campaign& campaign) {
    store_->database().run(
        "UPDATE campaigns SET state = $2, reason = $3, finished = $4, released = $5, next_slot = $6, trial = $7 WHERE "
        "id = $1",
        {campaign.id, static_cast<std::int64_t>(campaign.state), campaign.reason, campaign.finished, campaign.released,
         campaign.next_slot, campaign.trial});
}

std::vector<Campaign> Campaigns::select(std::string_view condition, Parameters parameters) {
    std::vector<Campaign> campaigns;
    store_->database().run(cat("SELECT * FROM campaigns WHERE ", condition), parameters, [&](const Row& row) {
        Campaign& campaign = campaigns.emplace_back(Campaign{{},
                                                             row.number(0),
                                                             std::string(row.text(1)),
                                                             std::string(row.text(2)),
                                                             std::string(row.text(3)),
                                                             static_cast<CampaignState>(row.number(4))});
        int column = 5;
        for (const auto member : campaign_numbers) {
            campaign.*member = row.number(column++);
        }
    });
    return campaigns;
}

Campaign Campaigns::get(std::int64_t id) {
    std::vector<Campaign> found = select("id = $1", {id});
    if (found.empty()) {
        throw Error(ErrorCode::not_found, cat("campaign ", id), "is not known", "Take its id from the list");
    }
    return std::move(found[0]);
}

std::vector<Campaign> Campaigns::list(std::int64_t before, std::int64_t limit) {
    return select("id < $1 ORDER BY id DESC LIMIT $2", {before, limit});
}

std::vector<Campaign> Campaigns::unfinished() {
    return select("finished = 0 ORDER BY id", {});
}

std::vector<FailureGroup> Campaigns::failures(std::int64_t id) {
    std::vector<FailureGroup> groups;
    store_->database().run(
        "SELECT outcome, cause, count(*), min(id) FROM jobs WHERE campaign = $1 AND cause <> '' AND state + 0 = 3 "
        "GROUP BY outcome, cause ORDER BY 3 DESC LIMIT 50",
        {id}, [&](const Row& row) {
            groups.push_back({std::string(row.text(0)), std::string(row.text(1)), row.number(2), row.number(3)});
        });
    return groups;
}

void Campaigns::pause(Campaign& campaign) {
    require_unfinished(campaign);
    campaign.state = campaign.state == CampaignState::running ? CampaignState::paused : campaign.state;
    update(campaign);
}

void Campaigns::resume(Campaign& campaign) {
    require_unfinished(campaign);
    if (campaign.state == CampaignState::halted) {
        // The operator has seen those failures, so only new ones can halt it again.
        const std::string scope = tries_scope(campaign.id);
        for (const auto& [name, count] : store_->tallies(scope)) {
            store_->tally(scope, name, -count);
            store_->tally(scope, "left out", count);
        }
        campaign.trial *= 2;
    }
    campaign.state = CampaignState::running;
    campaign.reason.clear();
    update(campaign);
}

void Campaigns::cancel(Campaign& campaign, Time now) {
    require_unfinished(campaign);
    campaign.state = CampaignState::cancelled;
    close_held_jobs(campaign, false, now);
    update(campaign);
}

void Campaigns::close_held_jobs(const Campaign& campaign, bool expired, Time now) {
    Database& database = store_->database();
    Jobs jobs(*store_);
    constexpr std::string_view held = " WHERE id >= $1 AND id < $2 AND state + 0 = 5";
    const auto run = [&](std::string_view start, std::string_view end, const RowReader& read = {}) {
        return database.run(cat(start, held, end),
                            {campaign.first_job, campaign.first_job + campaign.size, to_milliseconds(now)}, read);
    };
    if (expired) {
        run("UPDATE jobs SET outcome = 'undelivered', cause = 'expired'", " AND outcome = ''");
    } else {
        jobs.tally(campaign.id, "cancelled",
                   run("UPDATE jobs SET state = 4, due = 0, finished = $3", " AND outcome = ''"));
    }
    run("SELECT outcome, count(*) FROM jobs", " GROUP BY outcome",
        [&](const Row& row) { jobs.tally(campaign.id, row.text(0), row.number(1)); });
    run("UPDATE jobs SET state = 3, due = 0, finished = $3", "");
}

}  // namespace ota::store
