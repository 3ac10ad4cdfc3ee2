#include <lib23048/common/text.hpp>
#include <ota-server/store/jobs.hpp>
#include <ota-server/store/purge.hpp>
#include <ota-server/store/submissions.hpp>

namespace ota::store {
namespace {

std::int64_t remove_jobs(Store& store, std::string_view condition, Parameters parameters) {
    std::map<std::int64_t, std::int64_t> requests;
    RowSet messages;
    std::vector<std::pair<std::optional<std::int64_t>, JobState>> open;
    const std::int64_t count = store.database().run(
        cat("DELETE FROM jobs WHERE ", condition, " RETURNING ", job_columns), parameters, [&](const Row& row) {
            const JobRecord job = read_job(row, store.sealer());
            --requests[job.request];
            for (const std::string& id : job.stored.message_ids) {
                messages.add({id, job.id});
            }
            open.insert(open.end(), job.finished ? 0 : 1, {job.campaign, job.state});
            if (!job.finished) {
                JobEvent{job.id, job.iccid, job.campaign, JobState::cancelled}.add_to(store.events());
            }
        });
    for (const auto& [campaign, state] : open) {
        tally_jobs(store, campaign, name_of(state), -1);
        tally_jobs(store, campaign, name_of(JobState::cancelled), 1);
    }
    remove_message_ids(store.database(), messages);
    Jobs(store).count_uses(requests);
    return count;
}

}  // namespace

bool Purge::step(Store& store) {
    constexpr std::int64_t jobs_in_step = 500;
    std::optional<JobId> last;
    bool has_old_ones = false;
    store.in_transaction([&] {
        store.database().run(
            "SELECT max(id), min(created) FROM (SELECT id, created FROM jobs WHERE id > $1 ORDER BY id LIMIT $2) AS "
            "next",
            {after_, jobs_in_step}, [&](const Row& row) {
                last = row.maybe_number(0);
                has_old_ones = row.time(1) < before_;
            });
        // A campaign's jobs stay together, for its export and its retries. An open retry still needs the packet of its
        // earlier job.
        removed_ += remove_jobs(
            store,
            "id > $1 AND id <= $2 AND finished < $3 AND (campaign IS NULL OR EXISTS "
            "(SELECT 1 FROM campaigns WHERE campaigns.id = jobs.campaign AND campaigns.finished < $3)) AND NOT EXISTS "
            "(SELECT 1 FROM jobs AS retry WHERE iccid = jobs.iccid AND continues = jobs.id AND finished IS NULL)",
            {after_, last, before_});
    });
    after_ = last.value_or(after_);
    return last && has_old_ones;
}

void remove_expired(Store& store, Time now) {
    using std::chrono::days;
    Database& database = store.database();
    const auto remove = [&](const char* sql, const Parameter& limit) {
        for (std::int64_t removed = 1; removed > 0;) {
            store.in_transaction([&] { removed = database.run(sql, {limit}); });
        }
    };
    // The id of a list is the time of its upload.
    remove("DELETE FROM lists WHERE (list, iccid) IN (SELECT list, iccid FROM lists WHERE list < $1 LIMIT 5000)",
           now - days(1));
    remove("DELETE FROM submissions WHERE name IN (SELECT name FROM submissions WHERE created < $1 LIMIT 5000)",
           now - submission_lifetime);
    // The newest says how old the database is, and one that is connected needs its own.
    remove("DELETE FROM servers WHERE seen < $1 AND seen < (SELECT max(seen) FROM servers)", now - days(30));
    remove("DELETE FROM tallies WHERE scope > 'minute ' AND scope < $1",
           minute_scope(to_milliseconds(now - days(2)) / 60'000));
}

std::int64_t erase_traces_of(Store& store, const std::string& iccid) {
    Database& database = store.database();
    for (auto list = database.number("SELECT min(list) FROM lists"); list;
         list = database.number("SELECT min(list) FROM lists WHERE list > $1", {list})) {
        database.send("DELETE FROM lists WHERE list = $1 AND iccid = $2", {list, iccid});
    }
    const std::int64_t jobs = remove_jobs(store, "iccid = $1", {iccid});
    store.events().add("card.erased", {iccid});
    return jobs;
}

}  // namespace ota::store
