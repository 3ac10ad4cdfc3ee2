#include <lib23048/common/text.hpp>
#include <ota-server/store/campaigns.hpp>
#include <ota-server/store/schema.hpp>

// How a campaign gets its jobs.
namespace ota::store {
namespace {

constexpr std::int64_t jobs_in_batch = 5000;

/// The chosen cards as rows, in the order of a key that an index has.
struct Source {
    /// The ICCID, the card's values and the job to go on from.
    std::string columns;
    /// With $1 for the list or the campaign, and $2 for the group.
    std::string rows;
    std::string key;
};

Source source_of(const Targets& targets, const Database& database) {
    const std::string no_values = database.is_shared() ? "NULL::bytea" : "NULL";
    if (targets.list) {
        return {"iccid, card_values, CAST(NULL AS BIGINT) AS continues", "lists WHERE list = $1", "iccid"};
    }
    if (!targets.campaign) {
        return {
            cat("iccid, ", no_values, " AS card_values, CAST(NULL AS BIGINT) AS continues"),
            targets.group.empty() ? "cards WHERE iccid < 'group:'" : "cards WHERE card_group <> '' AND card_group = $2",
            "iccid"};
    }
    std::vector<std::string> outcomes;
    outcomes.reserve(targets.outcomes.size());
    for (const Outcome outcome : targets.outcomes) {
        outcomes.push_back(cat("'", name_of(outcome), "'"));
    }
    // Retries share their request, so a later job with it tells what has become of the card since.
    const std::string failed = cat("state = 'finished' AND outcome IN (", join(outcomes), ")");
    const std::string later =
        "FROM jobs AS later WHERE iccid = jobs.iccid AND id >= jobs.id AND request = jobs.request AND state <> "
        "'cancelled'";
    return {cat("iccid, card_values, (SELECT CASE outcome WHEN 'undelivered' THEN id END ", later,
                " AND progress IS NOT NULL ORDER BY id DESC LIMIT 1) AS continues"),
            cat("jobs WHERE id >= (SELECT first_job FROM campaigns WHERE id = $1) AND id < (SELECT first_job + size "
                "FROM campaigns "
                "WHERE id = $1) AND ",
                failed, " AND NOT EXISTS (SELECT 1 ", later, " AND NOT (", failed, "))"),
            "id"};
}

}  // namespace

void Campaigns::add(Campaign& campaign, const Targets& targets, Time now, const std::function<void()>& begin,
                    const std::function<void()>& publish) {
    Database& database = store_->database();
    const Source source = source_of(targets, database);
    const Parameter which = targets.list ? targets.list : targets.campaign;
    database.set_patient(true);
    const std::int64_t most =
        database.number(cat("SELECT count(*) FROM ", source.rows), {which, targets.group}).value_or(0);
    database.set_patient(false);
    if (most == 0) {
        throw Error(ErrorCode::invalid_argument, "campaign", "would have no card",
                    targets.campaign ? "Choose an outcome that some card has, and that no later retry has changed"
                                     : "Check the group or the list");
    }
    campaign.state = CampaignState::preparing;
    campaign.created = now;
    campaign.size = most;
    store_->in_transaction([&] {
        if (begin) {
            begin();
        }
        campaign.id = take_ids(database, "campaigns");
        campaign.first_job = take_ids(database, "jobs", most);
        insert(campaign);
    });
    const std::string rest =
        cat(" FROM ", source.rows, " AND ", source.key, " > $3 ORDER BY ", source.key, " LIMIT $4");
    const bool by_id = source.key == "id";
    std::string last_iccid;
    JobId last_id = 0;
    campaign.size = 0;
    for (std::int64_t added = jobs_in_batch; added == jobs_in_batch && campaign.size < most; campaign.size += added) {
        store_->in_transaction([&] {
            const std::string iccid_before = last_iccid;
            const std::vector<Parameter> parameters{which,
                                                    targets.group,
                                                    by_id ? Parameter(last_id) : Parameter(iccid_before),
                                                    std::min(jobs_in_batch, most - campaign.size),
                                                    campaign.first_job + campaign.size,
                                                    campaign.request,
                                                    campaign.bearer,
                                                    campaign.id,
                                                    campaign.priority,
                                                    now};
            // First, since a card that has its new job is no longer among a retry's.
            database.send(cat("SELECT max(place) FROM (SELECT ", source.key, " AS place", rest, ") AS batch"),
                          parameters, [&](const Row& row) {
                              last_id = by_id ? row.number(0) : 0;
                              last_iccid = by_id ? "" : row.text(0);
                          });
            added = database.run(cat("INSERT INTO jobs (id, iccid, card_values, continues, request, bearer, campaign, "
                                     "priority, created, due, state, tries) "
                                     "SELECT $5 - 1 + row_number() OVER (ORDER BY place), iccid, card_values, "
                                     "continues, $6, $7, $8, $9, $10, $10, 'held', 0 "
                                     "FROM (SELECT ",
                                     source.key, " AS place, ", source.columns, rest, ") AS batch"),
                                 parameters);
        });
    }
    store_->in_transaction([&] {
        campaign.state = CampaignState::running;
        if (publish) {
            publish();
        }
        update(campaign);
        tally_jobs(*store_, campaign.id, "all", campaign.size);
        tally_jobs(*store_, campaign.id, name_of(JobState::held), campaign.size);
        Jobs(*store_).count_uses({{campaign.request, campaign.size}});
    });
}

void Campaigns::remove_unpublished() {
    Database& database = store_->database();
    for (const Campaign& campaign : select("finished IS NULL AND state = 'preparing'", {})) {
        for (JobId first = campaign.first_job; first < campaign.first_job + campaign.size; first += jobs_in_batch) {
            store_->in_transaction([&] {
                database.run("DELETE FROM jobs WHERE id >= $1 AND id < $2",
                             {first, std::min(first + jobs_in_batch, campaign.first_job + campaign.size)});
            });
        }
        store_->in_transaction([&] {
            database.run("DELETE FROM campaigns WHERE id = $1", {campaign.id});
            Jobs(*store_).count_uses({{campaign.request, 0}});
        });
    }
}

}  // namespace ota::store
