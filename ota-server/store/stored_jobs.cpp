#include <algorithm>

#include <lib23048/internal/text.hpp>
#include <lib23048/internal/wire.hpp>
#include <ota-server/jobs/second_chance.hpp>
#include <ota-server/store/stored_jobs.hpp>
#include <ota-server/support/log.hpp>

namespace ota::store {
namespace {

using namespace std::chrono_literals;

bool is_database_trouble(const Error& error) {
    return error.code() == ErrorCode::io && !error.field().starts_with("stored");
}

}  // namespace

Job StoredJobs::job_of(const JobRecord& record, BearerKind kind) {
    constexpr std::size_t max_cached = 32;
    auto request = requests_.find(record.request);
    if (request == requests_.end()) {
        if (requests_.size() == max_cached) {
            requests_.erase(requests_.begin());
        }
        request = requests_.try_emplace(record.request, Jobs(store_).request(record.request), *profiles_).first;
    }
    return request->second.job_for(Cards(store_).get(record.iccid), kind, record.values);
}

void StoredJobs::prepare(bool must_recover, Time now) {
    if (must_recover || (is_shared() && now >= next_check_)) {
        next_check_ = now + 250ms;
        if (const std::int64_t count = Jobs(store_).release_claims(must_recover); count > 0) {
            log(LogLevel::info, "jobs taken up", {{"count", count}});
        }
    }
    dispatcher_.review(now);
}

Duration StoredJobs::poll_interval() {
    return is_shared() || dispatcher_.is_busy() ? Duration(25ms) : 1s;
}

std::vector<Job> StoredJobs::claim(const std::string& bearer, BearerKind kind, std::size_t count, Time now) {
    std::vector<JobRecord> records = Jobs(store_).claim(bearer, static_cast<std::int64_t>(count));
    std::ranges::move(dispatcher_.release(bearer, static_cast<std::int64_t>(count - records.size()), now),
                      std::back_inserter(records));
    std::vector<Job> jobs;
    jobs.reserve(records.size());
    for (JobRecord& record : records) {
        Job& job = jobs.emplace_back();
        try {
            job = job_of(record, kind);
        } catch (const Error& error) {
            if (is_database_trouble(error)) {
                throw;
            }
            job.card = record.iccid;
            record.progress.outcome = record.progress.exchanges.empty() ? Outcome::undelivered : Outcome::unconfirmed;
            record.progress.detail = error.what();
        }
        job.id = record.id;
        job.campaign = record.campaign;
        job.tries = record.tries;
        job.progress = std::move(record.progress);
    }
    return jobs;
}

Counter StoredJobs::reserve_counter(const Job& job, const KeySet& keys, std::uint64_t skipped) {
    return Cards(store_).next_counter(job.card, keys.version, job.task->allow_blocking, skipped);
}

void StoredJobs::save_keys(const Job& job) {
    Card card = Cards(store_).get(job.card);
    card.key_sets = job.key_sets;
    card.pending_keys = job.pending_keys;
    Cards(store_).update(card);
}

void StoredJobs::save(const Job& job, Time now) {
    Jobs(store_).save(job, now, dispatcher_.take_result(job, now));
    if (const auto outcome = job.progress.outcome; outcome && outcome != Outcome::done) {
        log(LogLevel::info, "job not done",
            {{"job", job.id}, {"card", job.card}, {"outcome", name_of(*outcome)}, {"detail", job.progress.detail}});
    }
}

bool StoredJobs::pass_on(const BearerEvent& event) {
    constexpr std::int64_t most_for_a_job = 600;  // Anyone can send PoRs.
    Database& database = store_.database();
    std::int64_t passed = 0;
    for (const std::string& iccid : Cards(store_).with_number(event.address)) {
        passed += database.run(
            "INSERT INTO inbox SELECT id, $3, $4, $5 FROM jobs WHERE iccid = $1 AND length(progress) > 0 AND (state + "
            "0 = 0 OR (state + 0 = 2 AND owner <> $2))"
            " AND (SELECT count(*) FROM inbox WHERE job = id) < $6",
            {iccid, database.session(), printable(event.address),
             event.kind == BearerEvent::Kind::response_part ? 1 : 0, store_.sealer().seal(event.packet, "PoR"),
             most_for_a_job});
    }
    return passed > 0;
}

std::vector<BearerEvent> StoredJobs::take_passed_on() {
    std::vector<BearerEvent> events;
    store_.database().run(
        "DELETE FROM inbox WHERE EXISTS (SELECT 1 FROM jobs WHERE id = job AND (state + 0 > 2 OR (state + 0 = 2 AND "
        "owner = $1))) RETURNING sender, is_part, message",
        {store_.database().session()}, [&](const Row& row) {
            events.push_back(
                {.kind = row.number(1) != 0 ? BearerEvent::Kind::response_part : BearerEvent::Kind::response,
                 .address = std::string(row.text(0)),
                 .packet = store_.sealer().open(row.blob(2), "PoR")});
        });
    return events;
}

void StoredJobs::take_late_por(const BearerEvent& event, Time now) {
    Jobs table(store_);
    for (const std::string& iccid : Cards(store_).with_number(event.address)) {
        for (const JobRecord& record :
             table.select("iccid = $1 AND state + 0 IN (3, 5) AND outcome || '' IN ('unconfirmed', 'undelivered', "
                          "'refused') ORDER BY id DESC LIMIT 8",
                          {iccid})) {
            try {
                Job job = job_of(record, BearerKind::smpp);
                job.progress = record.progress;
                const bool had_pending_keys = job.pending_keys.has_value();
                if (settle_with_late_por(job, event.packet, !table.has_open_job(iccid), now)) {
                    if (had_pending_keys && !job.pending_keys) {
                        save_keys(job);
                    }
                    table.correct(record, job.progress, now);
                    return;
                }
            } catch (const Error& error) {
                if (is_database_trouble(error)) {
                    throw;
                }
            }
        }
    }
}

}  // namespace ota::store
