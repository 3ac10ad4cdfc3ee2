#include <set>

#include <lib23048/common/text.hpp>
#include <ota-server/store/campaigns.hpp>
#include <ota-server/store/lost_time.hpp>
#include <ota-server/store/schema.hpp>

namespace ota::store {
namespace {

/// Locks all jobs, and gives the clause for those that meet `condition` and that anybody has seen.
std::string choose_jobs(Database& database, std::string_view condition) {
    database.run_script(database.is_shared() ? "LOCK TABLE jobs IN EXCLUSIVE MODE" : "");
    return cat(" WHERE ", condition,
               " AND (campaign IS NULL OR campaign NOT IN (SELECT id FROM campaigns WHERE finished "
               "IS NULL AND state = 'preparing'))");
}

/// Has `change` made to the chosen jobs, after which they count as `name`. $1 is the time.
void change_jobs(Database& database, std::string_view change, std::string_view name, const std::string& chosen,
                 Parameters parameters) {
    std::map<std::string, Tallies> tallies;
    database.run(
        cat("SELECT campaign, state, count(*) FROM jobs", chosen, " GROUP BY campaign, state"), parameters,
        [&](const Row& row) {
            for (const std::string& scope : std::set{jobs_scope(std::nullopt), jobs_scope(row.maybe_number(0))}) {
                tallies[scope][std::string(row.text(1))] -= row.number(2);
                tallies[scope][std::string(name)] += row.number(2);
            }
        });
    add_to_tallies(database, tallies);
    database.run(cat("UPDATE jobs SET ", change, chosen), parameters);
}

/// For Database::scan, which takes no parameters. They are up to nine numbers.
std::string with_numbers(std::string sql, Parameters numbers) {
    for (std::size_t at = sql.find('$'); at != std::string::npos; at = sql.find('$', at)) {
        sql.replace(at, 2, cat(numbers[sql.at(at + 1) - '1'].number));
    }
    return sql;
}

void write_off(Database& database, std::string_view condition, Parameters parameters) {
    const std::string chosen = choose_jobs(database, cat("finished IS NULL AND ", condition));
    // After a restore, there can be more than memory holds.
    NewEvents events;
    database.scan(with_numbers("SELECT id, iccid, campaign FROM jobs" + chosen, parameters), [&](const Row& row) {
        JobEvent{row.number(0), row.text(1), row.maybe_number(2), JobState::finished, "unconfirmed", "restored"}.add_to(
            events);
        if (events.size() == NewEvents::most) {
            events.write(database);
        }
    });
    events.write(database);
    change_jobs(
        database,
        "state = 'finished', owner = NULL, due = NULL, outcome = 'unconfirmed', cause = 'restored', finished = $1",
        "unconfirmed", chosen, parameters);
}

/// These have only asked their cards about keys or a counter, and would send their scripts under new counters.
std::vector<JobId> jobs_before_their_script(Store& store) {
    std::vector<JobId> ids;
    std::string after;
    for (std::string from = "none"; from != after;) {
        from = after;
        store.database().run(cat("SELECT ", job_columns, " FROM jobs WHERE ", is_active_sql,
                                 " AND iccid > $1 ORDER BY iccid LIMIT 2000"),
                             {from}, [&](const Row& row) {
                                 const JobRecord job = read_job(row, store.sealer());
                                 ids.insert(ids.end(), job.progress.last_of_script() ? 0 : 1, job.id);
                                 after = job.iccid;
                             });
    }
    return ids;
}

/// A blocked job waits for its card's active job, and there may be none left.
void unblock_campaign_jobs(Database& database, Time now) {
    const std::string alone =
        "state = 'blocked' AND NOT EXISTS (SELECT 1 FROM jobs AS other WHERE iccid = jobs.iccid AND "
        "(state = 'queued' OR state = 'sending' OR state = 'waiting' OR state = 'parked'))";
    change_jobs(database, "state = 'held', due = created", "held",
                choose_jobs(database, alone + " AND outcome IS NULL"), {now});
    change_jobs(database, "state = 'resting', due = $1", "resting", choose_jobs(database, alone), {now});
}

}  // namespace

std::int64_t skip_lost_time(Database& database, Time since, Time now) {
    // Growing with time, the margins also clear an earlier restore of the same backup.
    const std::int64_t milliseconds = std::max<std::int64_t>(0, to_milliseconds(now) - to_milliseconds(since));
    // No card takes 100 packets a second, and no server makes 500,000 jobs a second for long.
    const std::int64_t margin = 1000 + milliseconds / 10;
    database.run("UPDATE ota_meta SET counter_floor = counter_floor + $1, made_safe = $2", {margin, now});
    take_ids(database, "jobs", 1'000'000 + milliseconds * 500);
    take_ids(database, "requests", 10'000 + milliseconds * 10);
    take_ids(database, "audit", 10'000 + milliseconds * 10);
    take_ids(database, "campaigns", 100 + milliseconds / 10);
    take_ids(database, "tokens", 100 + milliseconds / 1000);
    announce_lost_time(database, since, now);
    return margin;
}

void write_off_open_jobs(Database& database, Time now) {
    write_off(database,
              "(campaign IS NULL OR campaign NOT IN (SELECT id FROM campaigns WHERE finished IS NULL AND starts > $1))",
              {now});
}

void hold_up_open_jobs(Store& store, Time now) {
    Database& database = store.database();
    write_off(database, "state = 'queued'", {now});
    for (const JobId job : jobs_before_their_script(store)) {
        write_off(database, "id = $2", {now, job});
    }
    write_off(database, "state = 'blocked' AND campaign IS NULL", {now});
    unblock_campaign_jobs(database, now);
    database.run(
        "UPDATE campaigns SET version = version + 1, reason = $1 "
        "WHERE finished IS NULL AND state = 'awaiting-approval'",
        {"The database went back in time, so this campaign may have been approved and run already. Approve it only if "
         "running it twice does no harm."});
    Campaigns(store).halt_all(
        "The database went back in time, so some cards that seem to wait may have run the script. Resume "
        "the campaign only if running it twice does no harm.",
        now);
}

void write_off_released_jobs(Database& database, const std::map<std::int64_t, JobId>& last_released, Time now) {
    for (const auto& [campaign, job] : last_released) {
        write_off(database, "state <> 'sending' AND state = 'held' AND campaign = $2 AND id <= $3",
                  {now, campaign, job});
    }
}

}  // namespace ota::store
