#include <algorithm>

#include <lib23048/common/text.hpp>
#include <ota-server/store/campaigns.hpp>

namespace ota::store {
namespace {

using std::chrono::milliseconds;
using std::chrono::minutes;

Campaign read_campaign(const Row& row) {
    Campaign campaign;
    campaign.id = row.number(0);
    campaign.version = row.number(1);
    campaign.name = row.text(2);
    campaign.bearer = row.text(3);
    campaign.state = parse_campaign_state(row.text(4));
    campaign.reason = row.text(5);
    campaign.request = row.number(6);
    campaign.created = row.time(7);
    campaign.finished = row.maybe_time(8);
    campaign.first_job = row.number(9);
    campaign.size = row.number(10);
    campaign.validity = row.is_null(11) ? std::nullopt : std::optional<Duration>(milliseconds(row.number(11)));
    campaign.starts = row.maybe_time(12);
    campaign.expires = row.maybe_time(13);
    if (!row.is_null(14)) {
        campaign.window = {minutes(row.number(14)), minutes(row.number(15))};
    }
    campaign.rate = row.maybe_number(16);
    campaign.retries = row.number(17);
    campaign.retry_after = milliseconds(row.number(18));
    campaign.trial = row.maybe_number(19);
    campaign.halt_percent = row.number(20);
    campaign.halt_after = row.number(21);
    campaign.priority = row.number(22);
    return campaign;
}

/// By its state, so that no way to change that can go untold.
void announce_campaign(Store& store, const Campaign& before, const Campaign& after) {
    const auto add = [&](std::string_view what) {
        std::string type = cat("campaign.", what);
        std::ranges::replace(type, '-', '_');
        store.events().add(type,
                           {after.id, after.name, name_of(after.state), after.reason.empty() ? Value() : after.reason});
    };
    if (before.finished && !after.finished) {
        add("reopened");
    } else if (before.state != after.state && after.state == CampaignState::running) {
        add(before.state == CampaignState::paused || before.state == CampaignState::halted ? "resumed" : "started");
    } else if (before.state != after.state && after.state != CampaignState::finished) {
        add(name_of(after.state));
    }
    if (after.finished && !before.finished) {
        add("finished");
    }
}

}  // namespace

void Campaigns::insert(const Campaign& campaign) {
    const Parameter none = Parameter::null(Parameter::Type::number);
    const auto& window = campaign.window;
    store_->database().run(
        "INSERT INTO campaigns VALUES ($1, 0, $2, $3, $4, '', $5, $6, NULL, $7, $8, $9, $10, $11, $12, $13, $14, $15, "
        "$16, $17, $18, $19, $20)",
        {campaign.id,
         campaign.name,
         campaign.bearer,
         name_of(campaign.state),
         campaign.request,
         campaign.created,
         campaign.first_job,
         campaign.size,
         campaign.validity ? Parameter(*campaign.validity / milliseconds(1)) : none,
         campaign.starts,
         campaign.expires,
         window ? Parameter(window->opens.count()) : none,
         window ? Parameter(window->closes.count()) : none,
         campaign.rate,
         campaign.retries,
         campaign.retry_after / milliseconds(1),
         campaign.trial,
         campaign.halt_percent,
         campaign.halt_after,
         campaign.priority});
}

void Campaigns::change(std::int64_t id, const char* update, Parameters parameters) {
    Campaign before;
    Database& database = store_->database();
    database.send(cat("SELECT * FROM campaigns WHERE id = $1", database.locking(" FOR UPDATE")), {id},
                  [&](const Row& row) { before = read_campaign(row); });
    database.run(cat(update, " RETURNING *"), parameters,
                 [&](const Row& row) { announce_campaign(*store_, before, read_campaign(row)); });
}

void Campaigns::update(Campaign& campaign) {
    change(campaign.id,
           "UPDATE campaigns SET version = version + 1, state = $3, reason = $4, finished = $5, trial = $6, size = $7 "
           "WHERE id = $1 AND version = $2",
           {campaign.id, campaign.version, name_of(campaign.state), campaign.reason, campaign.finished, campaign.trial,
            campaign.size});
    ++campaign.version;
}

void Campaigns::reopen(std::int64_t id) {
    change(id,
           "UPDATE campaigns SET version = version + 1, finished = NULL, "
           "state = CASE state WHEN 'finished' THEN 'running' ELSE state END WHERE id = $1",
           {id});
}

void Campaigns::halt_all(const std::string& reason, Time now) {
    for (const Campaign& campaign :
         select("finished IS NULL AND state = 'running' AND (starts IS NULL OR starts <= $1) ORDER BY id", {now})) {
        change(campaign.id,
               "UPDATE campaigns SET version = version + 1, state = 'halted', reason = $2 WHERE id = $1 AND state = "
               "'running'",
               {campaign.id, reason});
    }
}

std::vector<Campaign> Campaigns::select(std::string_view condition, Parameters parameters) {
    std::vector<Campaign> campaigns;
    store_->database().run(cat("SELECT * FROM campaigns WHERE ", condition), parameters,
                           [&](const Row& row) { campaigns.push_back(read_campaign(row)); });
    return campaigns;
}

Campaign Campaigns::select_one(std::int64_t id, std::string_view locking) {
    std::vector<Campaign> found = select(cat("id = $1 AND state <> 'preparing'", locking), {id});
    if (found.empty()) {
        throw Error(ErrorCode::not_found, cat("campaign ", id), "is not known", "Take its id from the list");
    }
    return std::move(found[0]);
}

Campaign Campaigns::get(std::int64_t id) {
    return select_one(id, "");
}

Campaign Campaigns::lock(std::int64_t id) {
    return select_one(id, store_->database().locking(" FOR UPDATE"));
}

std::vector<Campaign> Campaigns::list(std::int64_t before, std::int64_t limit) {
    return select("id < $1 AND state <> 'preparing' ORDER BY id DESC LIMIT $2", {before, limit});
}

std::vector<Campaign> Campaigns::list_awaiting_approval(std::int64_t before, std::int64_t limit) {
    return select("id < $1 AND finished IS NULL AND state = 'awaiting-approval' ORDER BY id DESC LIMIT $2",
                  {before, limit});
}

void Campaigns::read_open(std::vector<CountedCampaign>& campaigns, Tallies& all_jobs) {
    Database& database = store_->database();
    campaigns.clear();
    all_jobs.clear();
    // The rows come before their tallies, so that a version never stands for older counts than were read.
    database.send("SELECT * FROM campaigns WHERE finished IS NULL AND state <> 'preparing' ORDER BY id", {},
                  [&campaigns](const Row& row) { campaigns.push_back({read_campaign(row)}); });
    for (const auto& [prefix, member] :
         {std::pair{"campaign ", &CampaignCounts::jobs}, {"tries of ", &CampaignCounts::tries}}) {
        database.send(cat("SELECT id, tallies.name, number FROM campaigns CROSS JOIN tallies WHERE finished IS NULL "
                          "AND scope = '",
                          prefix, "' || id"),
                      {}, [&campaigns, tallies = member](const Row& row) {
                          const auto found = std::ranges::lower_bound(campaigns, row.number(0), {}, &Campaign::id);
                          if (found != campaigns.end() && found->id == row.number(0)) {
                              (found->counts.*tallies)[std::string(row.text(1))] += row.number(2);
                          }
                      });
    }
    database.send("SELECT name, number FROM tallies WHERE scope = 'jobs'", {},
                  [&all_jobs](const Row& row) { all_jobs[std::string(row.text(0))] += row.number(1); });
}

std::vector<FailureGroup> Campaigns::failures(std::int64_t id) {
    std::vector<FailureGroup> groups;
    store_->database().run(
        "SELECT outcome, cause, count(*), min(id) FROM jobs WHERE campaign = $1 AND cause IS NOT NULL AND state = "
        "'finished' "
        "GROUP BY outcome, cause ORDER BY 3 DESC LIMIT 50",
        {id}, [&](const Row& row) {
            groups.push_back({std::string(row.text(0)), std::string(row.text(1)), row.number(2), row.number(3)});
        });
    return groups;
}

std::int64_t Campaigns::close_idle_jobs(const Campaign& campaign, Time now) {
    Database& database = store_->database();
    const std::string_view change = campaign.state == CampaignState::cancelled
                                        ? "state = CASE WHEN outcome IS NULL THEN 'cancelled' ELSE 'finished' END"
                                        : "state = 'finished', cause = CASE WHEN outcome IS NULL THEN 'expired' ELSE "
                                          "cause END, outcome = coalesce(outcome, 'undelivered')";
    std::map<std::string, std::int64_t, std::less<>> changes;
    std::int64_t closed = 0;
    for (const JobState state : {JobState::held, JobState::resting, JobState::blocked}) {
        const bool needs_card = state == JobState::blocked && database.is_shared();
        database.send(
            cat("UPDATE jobs SET ", change, ", due = NULL, finished = $2 WHERE id IN (SELECT id FROM jobs",
                needs_card ? " JOIN cards USING (iccid)" : "",
                " WHERE finished IS NULL AND state <> 'sending' AND campaign = $1 AND state = '", name_of(state),
                "' ORDER BY due, id LIMIT 4000",
                database.locking(needs_card ? " FOR UPDATE OF cards, jobs SKIP LOCKED" : " FOR UPDATE SKIP LOCKED"),
                ") RETURNING coalesce(outcome, 'cancelled'), id, iccid, cause"),
            {campaign.id, now}, [&, state](const Row& row) {
                ++changes[std::string(row.text(0))];
                --changes[std::string(name_of(state))];
                ++closed;
                const JobState end = row.text(0) == "cancelled" ? JobState::cancelled : JobState::finished;
                JobEvent{row.number(1), row.text(2), campaign.id, end, row.text(0), row.text(3)}.add_to(
                    store_->events());
            });
    }
    database.flush();
    for (const auto& [name, count] : changes) {
        tally_jobs(*store_, campaign.id, name, count);
    }
    return closed;
}

}  // namespace ota::store
