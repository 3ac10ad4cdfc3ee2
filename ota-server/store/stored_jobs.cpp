#include <ota-server/store/stored_jobs.hpp>
#include <ota-server/support/log.hpp>

namespace ota::store {

JobRequest& StoredJobs::request(std::int64_t id) {
    constexpr std::size_t max_cached = 32;
    if (const auto found = requests_.find(id); found != requests_.end()) {
        return found->second;
    }
    if (requests_.size() == max_cached) {
        requests_.erase(requests_.begin());
    }
    return requests_.try_emplace(id, Jobs(store_).request(id), *profiles_).first->second;
}

std::vector<Job> StoredJobs::claim(const std::string& bearer, BearerKind kind, std::size_t count, Time /*now*/) {
    std::vector<Job> jobs;
    for (JobRecord& record : Jobs(store_).claim(bearer, static_cast<std::int64_t>(count))) {
        Job& job = jobs.emplace_back(Job{.card = record.iccid});
        try {
            job = request(record.request).job_for(Cards(store_).get(record.iccid), kind);
        } catch (const Error& error) {
            if (error.code() == ErrorCode::io && !error.field().starts_with("stored")) {
                throw;
            }
            // The card, its profile or its row has changed since the job was submitted.
            record.progress.outcome = record.progress.exchanges.empty() ? Outcome::undelivered : Outcome::unconfirmed;
            record.progress.detail = error.what();
        }
        job.id = record.id;
        job.progress = std::move(record.progress);
    }
    return jobs;
}

Counter StoredJobs::reserve_counter(const Job& job, const KeySet& keys) {
    return Cards(store_).next_counter(job.card, keys.version, job.task->allow_blocking);
}

void StoredJobs::save_keys(const Job& job) {
    Card card = Cards(store_).get(job.card);
    card.key_sets = job.key_sets;
    card.pending_keys = job.pending_keys;
    Cards(store_).update(card);
}

void StoredJobs::save(const Job& job, Time now) {
    Jobs(store_).save(job.id, job.card, job.progress, now);
    if (const auto outcome = job.progress.outcome; outcome && outcome != Outcome::done) {
        log(LogLevel::info, "job not done",
            {{"job", job.id}, {"card", job.card}, {"outcome", name_of(*outcome)}, {"detail", job.progress.detail}});
    }
}

}  // namespace ota::store
