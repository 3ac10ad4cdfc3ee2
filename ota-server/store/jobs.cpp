#include <array>

#include <lib23048/internal/crypto.hpp>
#include <lib23048/internal/text.hpp>
#include <lib23048/internal/wire.hpp>
#include <ota-server/store/jobs.hpp>
#include <ota-server/support/json.hpp>

namespace ota::store {

std::string_view name_of(JobState state) {
    constexpr std::array names{"queued", "queued", "running", "finished", "cancelled"};
    return names.at(static_cast<std::size_t>(state));
}

std::int64_t Jobs::add_request(const Value& request) {
    std::string text = to_json(request);
    const crypto::WipeOnExit wipe(text);
    return store_->database()
        .number("INSERT INTO requests (body) VALUES ($1) RETURNING id",
                {store_->sealer().seal(as_bytes(text), "request")})
        .value_or(0);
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
        .number("SELECT 1 FROM jobs WHERE iccid = $1 AND state + 0 < 3 ORDER BY id DESC LIMIT 1", {iccid})
        .has_value();
}

bool Jobs::any_open() {
    return store_->database().number("SELECT 1 FROM jobs WHERE state < 3 LIMIT 1").has_value();
}

JobId Jobs::add(const std::string& iccid, std::int64_t request, const std::string& bearer, Time now) {
    return store_->database()
        .number("INSERT INTO jobs (iccid, request, bearer, state, created) VALUES ($1, $2, $3, $4, $5) RETURNING id",
                {iccid, request, bearer, has_open_job(iccid) ? 1 : 0, to_milliseconds(now)})
        .value_or(0);
}

std::vector<JobRecord> Jobs::select(std::string_view condition, Parameters parameters) {
    std::vector<JobRecord> records;
    store_->database().run(
        cat("SELECT id, iccid, request, bearer, state, created, finished, progress FROM jobs WHERE ", condition),
        parameters, [&](const Row& row) {
            JobRecord job{row.number(0),
                          std::string(row.text(1)),
                          row.number(2),
                          std::string(row.text(3)),
                          static_cast<JobState>(row.number(4)),
                          from_milliseconds(row.number(5))};
            if (job.state >= JobState::finished) {
                job.finished = from_milliseconds(row.number(6));
            }
            if (!row.blob(7).empty()) {
                job.progress = parse_progress(store_->sealer().open(row.blob(7), cat("job ", job.id)));
            }
            records.push_back(std::move(job));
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
    return select(cat("id > $1 AND ", filter.iccid.empty() ? "$3 = ''" : "iccid = $3",
                      " AND ($4 = '' OR outcome = $4) ORDER BY id LIMIT $2"),
                  {filter.after, filter.limit, filter.iccid, filter.outcome});
}

std::map<std::string, std::int64_t> Jobs::counts() {
    std::map<std::string, std::int64_t> found;
    store_->database().run(
        "SELECT state, outcome, count(*) FROM jobs GROUP BY state, outcome", {}, [&](const Row& row) {
            found[std::string(row.text(1).empty() ? name_of(static_cast<JobState>(row.number(0))) : row.text(1))] +=
                row.number(2);
        });
    return found;
}

std::vector<JobRecord> Jobs::claim(const std::string& bearer, std::int64_t limit) {
    std::vector<JobRecord> records =
        select("state < 3 AND state = 0 AND bearer = $1 ORDER BY id LIMIT $2", {bearer, limit});
    for (const JobRecord& job : records) {
        store_->database().run("UPDATE jobs SET state = 2 WHERE id = $1", {job.id});
    }
    return records;
}

void Jobs::release_claims() {
    store_->database().run("UPDATE jobs SET state = 0 WHERE state < 3 AND state = 2");
}

void Jobs::unblock_next(const std::string& iccid) {
    store_->database().run(
        "UPDATE jobs SET state = 0 WHERE state + 0 = 1 AND id = (SELECT min(id) FROM jobs WHERE iccid = $1 AND state + "
        "0 < 3)",
        {iccid});
}

void Jobs::save(JobId id, const std::string& iccid, const Progress& progress, Time now) {
    const Bytes sealed = store_->sealer().seal(encode(progress), cat("job ", id));
    if (!progress.outcome) {
        store_->database().run("UPDATE jobs SET progress = $2 WHERE id = $1", {id, sealed});
        return;
    }
    store_->database().run("UPDATE jobs SET progress = $2, state = 3, outcome = $3, finished = $4 WHERE id = $1",
                           {id, sealed, name_of(*progress.outcome), to_milliseconds(now)});
    unblock_next(iccid);
}

void Jobs::cancel(JobId id, Time now) {
    const JobRecord job = get(id);
    if (job.state != JobState::cancelled && (job.state >= JobState::running || !job.progress.exchanges.empty())) {
        throw Error(ErrorCode::conflict, cat("job ", id), "has started, and a packet cannot be called back",
                    "Wait for its outcome");
    }
    store_->database().run("UPDATE jobs SET state = 4, finished = $2 WHERE id = $1 AND state < 3",
                           {id, to_milliseconds(now)});
    unblock_next(job.iccid);
}

}  // namespace ota::store
