#include <lib23048/common/crypto.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/campaigns/schedule.hpp>
#include <ota-server/store/jobs.hpp>
#include <ota-server/store/schema.hpp>
#include <ota-server/support/json.hpp>

namespace ota::store {
namespace {

/// Nobody sees the jobs of a campaign that is still being written. There is at most one.
constexpr std::string_view preparing_campaign = " FROM campaigns WHERE finished IS NULL AND state = 'preparing'";

}  // namespace

Tallies public_counts(const Tallies& jobs) {
    Tallies counts{{"running", jobs_in_flight(jobs)}, {"queued", open_jobs(jobs) - jobs_in_flight(jobs)}};
    for (const char* name : {"cancelled", "done", "script-failed", "refused", "undelivered", "unconfirmed"}) {
        counts[name] = sum_of(jobs, {name});
    }
    return counts;
}

std::int64_t Jobs::add_request(const Value& request) {
    std::string text = to_json(request);
    const crypto::WipeOnExit wipe(text);
    const std::int64_t id = take_ids(store_->database(), "requests");
    store_->database().run("INSERT INTO requests VALUES ($1, 0, $2)",
                           {id, store_->sealer().seal(as_bytes(text), "request")});
    return id;
}

Value Jobs::request(std::int64_t id) {
    Bytes text;
    const crypto::WipeOnExit wipe(text);
    store_->database().run("SELECT body FROM requests WHERE id = $1", {id},
                           [&](const Row& row) { text = store_->sealer().open(row.blob(0), "request"); });
    if (text.empty()) {
        throw Error(ErrorCode::not_found, "script", "was purged with its jobs", "Submit it again");
    }
    return parse_json(as_text(text), "stored request");
}

void Jobs::count_uses(const std::map<std::int64_t, std::int64_t>& by_request) {
    RowSet changes;
    RowSet ids;
    for (const auto& [request, change] : by_request) {
        changes.add({request, change});
        ids.add({request});
    }
    Database& database = store_->database();
    database.send_rows(
        {"UPDATE requests SET jobs = jobs + $2 WHERE id = $1",
         "UPDATE requests SET jobs = jobs + change FROM unnest($1, $2) AS given (request, change) WHERE id = request"},
        changes);
    database.send_rows(
        {"DELETE FROM requests WHERE id = $1 AND jobs <= 0", "DELETE FROM requests WHERE id = ANY($1) AND jobs <= 0"},
        ids);
    database.flush();
}

std::set<std::string> Jobs::busy_among(const RowSet& iccids) {
    std::set<std::string> busy;
    store_->database().send_rows(
        {cat("SELECT iccid FROM jobs INDEXED BY active_jobs WHERE iccid = $1 AND ", is_active_sql),
         cat("SELECT iccid FROM jobs WHERE iccid = ANY($1) AND ", is_active_sql)},
        iccids, [&](const Row& row) { busy.emplace(row.text(0)); });
    store_->database().flush();
    return busy;
}

bool Jobs::has_open_job(const std::string& iccid) {
    RowSet one;
    one.add({iccid});
    return !busy_among(one).empty();
}

JobId Jobs::add(const std::vector<std::string>& iccids, std::int64_t request, const std::string& bearer, Time now) {
    Database& database = store_->database();
    RowSet cards;
    for (const std::string& iccid : iccids) {
        cards.add({iccid});
    }
    std::set<std::string> busy = busy_among(cards);
    const JobId first = take_ids(database, "jobs", std::ssize(iccids));
    RowSet rows;
    RowSet in_the_way;
    for (const std::string& iccid : iccids) {
        const std::string_view state = name_of(busy.insert(iccid).second ? JobState::queued : JobState::blocked);
        rows.add({first + rows.rows(), iccid, request, bearer, single_job_priority, now, state});
        tally_jobs(*store_, std::nullopt, state, 1);
        if (state == name_of(JobState::blocked)) {
            in_the_way.add({iccid});
        }
    }
    constexpr std::string_view insert =
        "INSERT INTO jobs (id, iccid, request, bearer, priority, created, state, due, tries) ";
    database.send_rows({cat(insert, "VALUES ($1, $2, $3, $4, $5, $6, $7, $6, 0)"),
                        cat(insert,
                            "SELECT *, created, 0 FROM unnest($1, $2, $3, $4, $5, $6, $7) "
                            "AS new (id, iccid, request, bearer, priority, created, state)")},
                       rows);
    // One that is not parked yet has a timer for when it will be. Until it ends, it is as urgent as the job behind it.
    const std::string yield =
        cat("UPDATE jobs SET wish = 'yield', due = CASE state WHEN 'parked' THEN created ELSE due END, priority = ",
            single_job_priority, " WHERE campaign IS NOT NULL AND wish IS NULL AND ", is_active_sql, " AND iccid = ");
    database.send_rows({yield + "$1", yield + "ANY($1)"}, in_the_way);
    tally_jobs(*store_, std::nullopt, "all", std::ssize(iccids));
    count_uses({{request, std::ssize(iccids)}});
    return first;
}

std::vector<JobRecord> Jobs::select(std::string_view condition, Parameters parameters) {
    std::vector<JobRecord> records;
    store_->database().run(cat("SELECT ", job_columns, " FROM jobs WHERE ", condition), parameters,
                           [&](const Row& row) { records.push_back(read_job(row, store_->sealer())); });
    return records;
}

JobRecord Jobs::select_one(JobId id, std::string_view locking) {
    std::vector<JobRecord> found =
        select(cat("id = $1 AND NOT EXISTS (SELECT 1", preparing_campaign, " AND id = jobs.campaign)", locking), {id});
    if (found.empty()) {
        throw Error(ErrorCode::not_found, cat("job ", id), "is not known, or was purged",
                    "Use the id that its submission returned");
    }
    return std::move(found[0]);
}

JobRecord Jobs::get(JobId id) {
    return select_one(id, "");
}

JobRecord Jobs::lock(JobId id) {
    return select_one(id, store_->database().locking(" FOR UPDATE OF jobs"));
}

std::vector<JobRecord> Jobs::list(JobFilter filter) {
    // The list ends before them, so that a client who pages through it misses none.
    filter.before = std::min(
        filter.before, store_->database().number(cat("SELECT first_job", preparing_campaign)).value_or(filter.before));
    const bool failed = !filter.outcome.empty() && filter.outcome != "done";
    return select(
        cat("id > $1 AND id < $2", filter.iccid.empty() ? "" : " AND iccid = $4",
            filter.outcome.empty() ? "" : " AND outcome = $5 AND state = 'finished'",
            failed ? " AND cause IS NOT NULL" : "", filter.cause.empty() ? "" : " AND cause = $6",
            filter.campaign ? " AND campaign = $7" : "", " ORDER BY id", filter.newest_first ? " DESC" : "",
            " LIMIT $3"),
        {filter.after, filter.before, filter.limit, filter.iccid, filter.outcome, filter.cause, filter.campaign});
}

std::optional<Time> Jobs::last_timer(std::int64_t campaign) {
    std::optional<Time> last;
    for (const char* state : {"waiting", "parked", "resting"}) {
        store_->database().run(
            cat("SELECT due FROM jobs WHERE finished IS NULL AND state <> 'sending' AND campaign = $1 AND state = '",
                state, "' AND due IS NOT NULL ORDER BY due DESC LIMIT 1"),
            {campaign}, [&](const Row& row) { last = std::max(last.value_or(Time()), row.time(0)); });
    }
    return last;
}

}  // namespace ota::store
