#include <algorithm>
#include <array>

#include <lib23048/internal/text.hpp>
#include <lib23048/internal/wire.hpp>
#include <lib23048/packet/internal/crypto.hpp>
#include <ota-server/store/campaigns.hpp>
#include <ota-server/store/jobs.hpp>
#include <ota-server/support/json.hpp>

// The numbers in the statements are those of JobState. "state < 3" lets SQLite use the index of open jobs, and
// "state + 0" keeps it from doing so.
namespace ota::store {
namespace {

std::string cause_of(const Progress& progress) {
    const auto por = progress.exchanges.empty() ? std::nullopt : progress.exchanges.back().por;
    const auto status = por && por->opened.content ? por->opened.status : std::nullopt;
    const auto failed =
        std::ranges::find(progress.steps.items(), Value("failed"), [](const Value& step) { return step["state"]; });
    switch (progress.outcome.value_or(Outcome::done)) {
        case Outcome::done: return "";
        case Outcome::script_failed:
            return failed == progress.steps.items().end()
                       ? "a step failed"
                       : cat(to_text((*failed)["step"]).substr(0, 100),
                             (*failed)["status_word"].is_null() ? "" : ": " + to_text((*failed)["status_word"]));
        case Outcome::undelivered: return progress.exchanges.empty() ? "not sent" : "not delivered";
        default:
            return !por ? "no PoR"
                   : status && status != ResponseStatus::ok &&
                           (progress.outcome == Outcome::refused || por->opened.verified())
                       ? std::string(describe(*status))
                       : "a PoR that proves nothing";
    }
}

}  // namespace

std::string_view name_of(JobState state) {
    constexpr std::array names{"queued", "queued", "running", "finished", "cancelled", "queued"};
    return names.at(static_cast<std::size_t>(state));
}

std::string minute_scope(std::int64_t minute) {
    return cat("minute ", minute);
}

void Jobs::tally(std::int64_t campaign, std::string_view name, std::int64_t change) {
    store_->tally("jobs", name, change);
    if (campaign != 0) {
        store_->tally(cat("campaign ", campaign), name, change);
    }
}

std::int64_t Jobs::add_request(const Value& request) {
    std::string text = to_json(request);
    const crypto::WipeOnExit wipe(text);
    const std::int64_t id = store_->database().next_id("requests");
    store_->database().run("INSERT INTO requests VALUES ($1, $2)",
                           {id, store_->sealer().seal(as_bytes(text), "request")});
    return id;
}

Value Jobs::request(std::int64_t id) {
    Bytes text;
    const crypto::WipeOnExit wipe(text);
    store_->database().run("SELECT body FROM requests WHERE id = $1", {id},
                           [&](const Row& row) { text = store_->sealer().open(row.blob(0), "request"); });
    return parse_json(as_text(text), "stored request");
}

bool Jobs::has_open_job(const std::string& iccid) {
    return store_->database()
        .number("SELECT 1 FROM jobs WHERE iccid = $1 AND state + 0 < 3 LIMIT 1", {iccid})
        .has_value();
}

bool Jobs::any_open() {
    return store_->database().number("SELECT 1 FROM jobs WHERE state < 3 LIMIT 1").has_value();
}

JobId Jobs::add(const std::string& iccid, std::int64_t request, const std::string& bearer, Time now) {
    const JobId id = store_->database().next_id("jobs");
    store_->database().run("INSERT INTO jobs VALUES ($1, $2, $3, $4, 0, $5, 0, 0, 0, '', '', $6, 0, NULL, NULL)",
                           {id, iccid, request, bearer, has_open_job(iccid) ? 1 : 0, to_milliseconds(now)});
    tally(0, "all", 1);
    return id;
}

std::vector<JobRecord> Jobs::select(std::string_view condition, Parameters parameters) {
    std::vector<JobRecord> records;
    store_->database().run(
        cat("SELECT id, iccid, request, bearer, campaign, state, owner, tries, cause, created, finished, card_values, "
            "progress, outcome FROM jobs WHERE ",
            condition),
        parameters, [&](const Row& row) {
            JobRecord& job = records.emplace_back(
                JobRecord{row.number(0), std::string(row.text(1)), row.number(2), std::string(row.text(3)),
                          row.number(4), static_cast<JobState>(row.number(5)), row.number(6), row.number(7),
                          std::string(row.text(8)), from_milliseconds(row.number(9))});
            if (row.number(10) != 0) {
                job.finished = from_milliseconds(row.number(10));
            }
            if (!row.blob(11).empty()) {
                job.values =
                    parse_json(as_text(store_->sealer().open(row.blob(11), "values of " + job.iccid)), "stored values");
            }
            if (!row.blob(12).empty()) {
                job.progress = parse_progress(store_->sealer().open(row.blob(12), cat("job ", job.id)));
            }
            // These two are given to many jobs at once, so they are not in the progress.
            if (job.cause == "expired" || job.cause == "restored") {
                job.progress.outcome = parse_outcome(row.text(13));
                job.progress.detail =
                    job.cause == "expired"
                        ? "The campaign expired before this card's turn."
                        : "The job was open in the backup that was restored, so it may have run since.";
            }
        });
    return records;
}

JobRecord Jobs::get(JobId id) {
    std::vector<JobRecord> found = select("id = $1", {id});
    if (found.empty()) {
        throw Error(ErrorCode::not_found, cat("job ", id), "is not known", "Use the id that its submission returned");
    }
    return std::move(found[0]);
}

std::vector<JobRecord> Jobs::list(const JobFilter& filter) {
    const bool failed = !filter.outcome.empty() && filter.outcome != "done";
    return select(
        cat("id > $1 AND id < $2", filter.iccid.empty() ? "" : " AND iccid = $4",
            filter.outcome.empty() ? "" : " AND outcome = $5 AND state + 0 = 3", failed ? " AND cause <> ''" : "",
            filter.cause.empty() ? "" : " AND cause = $6", filter.campaign == 0 ? "" : " AND campaign = $7",
            " ORDER BY id", filter.newest_first ? " DESC" : "", " LIMIT $3"),
        {filter.after, filter.before, filter.limit, filter.iccid, filter.outcome, filter.cause, filter.campaign});
}

Tallies Jobs::counts(std::int64_t campaign) {
    Tallies tallies = store_->tallies(campaign == 0 ? "jobs" : cat("campaign ", campaign));
    Tallies counts{
        {"running",
         store_->database()
             .number("SELECT count(*) FROM jobs WHERE state < 3 AND state = 2 AND ($1 = 0 OR campaign + 0 = $1)",
                     {campaign})
             .value_or(0)}};
    std::int64_t open = tallies["all"];
    for (const char* name : {"cancelled", "done", "script-failed", "refused", "undelivered", "unconfirmed"}) {
        open -= counts[name] = tallies[name];
    }
    // The two queries may see different moments, and the sum must hold.
    counts["running"] = std::min(counts["running"], open);
    counts["queued"] = open - counts["running"];
    return counts;
}

std::vector<JobRecord> Jobs::claim(const std::string& bearer, std::int64_t limit) {
    std::vector<JobRecord> records =
        select("state < 3 AND state = 0 AND bearer = $1 ORDER BY id LIMIT $2", {bearer, limit});
    for (const JobRecord& job : records) {
        store_->database().run("UPDATE jobs SET state = 2, owner = $2 WHERE id = $1",
                               {job.id, store_->database().session()});
    }
    return records;
}

std::int64_t Jobs::release_claims(bool own_too) {
    Database& database = store_->database();
    std::vector<std::int64_t> owners;
    database.run("SELECT DISTINCT owner FROM jobs WHERE state < 3 AND state = 2", {},
                 [&](const Row& row) { owners.push_back(row.number(0)); });
    std::int64_t released = 0;
    for (const std::int64_t owner : owners) {
        if (owner == database.session() ? own_too : !database.is_alive(owner)) {
            released += database.run("UPDATE jobs SET state = 0 WHERE state < 3 AND state = 2 AND owner = $1", {owner});
        }
    }
    return released;
}

void Jobs::unblock_next(const std::string& iccid) {
    if (store_->database().number("SELECT 1 FROM jobs WHERE state < 3 AND state = 1 LIMIT 1")) {
        store_->database().run(
            "UPDATE jobs SET state = 0 WHERE id = (SELECT min(id + 0) FROM jobs WHERE iccid = $1 AND state + 0 = 1) "
            "AND NOT EXISTS (SELECT 1 FROM jobs WHERE iccid = $1 AND state + 0 IN (0, 2))",
            {iccid});
    }
}

void Jobs::finish(JobId id, std::int64_t campaign, const Progress& progress, Time now) {
    const std::string_view outcome = name_of(progress.outcome.value_or(Outcome::unconfirmed));
    store_->database().run(
        "UPDATE jobs SET progress = $2, state = 3, due = 0, outcome = $3, cause = $4, finished = $5 WHERE id = $1",
        {id, store_->sealer().seal(encode(progress), cat("job ", id)), outcome, cause_of(progress),
         to_milliseconds(now)});
    tally(campaign, outcome, 1);
    store_->tally(minute_scope(to_milliseconds(now) / 60'000), outcome, 1);
}

void Jobs::save(const Job& job, Time now, std::optional<Time> retry) {
    const Progress& progress = job.progress;
    if (progress.outcome && !retry) {
        finish(job.id, job.campaign, progress, now);
    } else if (const Bytes sealed = store_->sealer().seal(encode(progress), cat("job ", job.id));
               progress.outcome && retry) {
        store_->database().run(
            "UPDATE jobs SET progress = $2, state = 5, due = $3, tries = tries + 1, outcome = $4, cause = $5 WHERE id "
            "= $1",
            {job.id, sealed, to_milliseconds(*retry), name_of(*progress.outcome), cause_of(progress)});
    } else {
        store_->database().run("UPDATE jobs SET progress = $2, state = 2, owner = $3 WHERE id = $1",
                               {job.id, sealed, store_->database().session()});
        return;
    }
    unblock_next(job.card);
}

void Jobs::correct(const JobRecord& record, const Progress& progress, Time now) {
    if (record.state == JobState::finished && record.progress.outcome) {
        tally(record.campaign, name_of(*record.progress.outcome), -1);
        store_->tally(minute_scope(to_milliseconds(record.finished.value_or(now)) / 60'000),
                      name_of(*record.progress.outcome), -1);
    }
    finish(record.id, record.campaign, progress, now);
}

void Jobs::cancel(JobId id, Time now) {
    const JobRecord job = get(id);
    if (job.state == JobState::cancelled) {
        return;
    }
    if (job.state == JobState::running || job.state == JobState::finished || !job.progress.exchanges.empty()) {
        throw Error(ErrorCode::conflict, cat("job ", id), "has started, and a packet cannot be called back",
                    "Wait for its outcome");
    }
    if (store_->database().number("SELECT 1 FROM jobs WHERE id = $1 AND due > 0", {id})) {
        // It has had its turn, so a trial would wait for it.
        store_->tally(Campaigns::tries_scope(job.campaign), "left out", 1);
    }
    store_->database().run("UPDATE jobs SET state = 4, due = 0, finished = $2 WHERE id = $1",
                           {id, to_milliseconds(now)});
    tally(job.campaign, "cancelled", 1);
    unblock_next(job.iccid);
}

}  // namespace ota::store
