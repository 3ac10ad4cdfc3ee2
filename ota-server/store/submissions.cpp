#include <lib23048/common/wire.hpp>
#include <ota-server/store/submissions.hpp>

namespace ota::store {

std::optional<Submission> find_submission(Store& store, const std::string& key, Time now) {
    std::optional<Submission> found;
    if (key.empty()) {
        return found;
    }
    // A repeat that comes to another server at the same moment waits for the first.
    store.database().send({"SELECT 1", "SELECT pg_advisory_xact_lock(23051, hashtext($1))"}, {key});
    store.database().send("DELETE FROM submissions WHERE name = $1 AND created < $2", {key, now - submission_lifetime});
    store.database().run("SELECT digest, reply FROM submissions WHERE name = $1", {key}, [&](const Row& row) {
        found = {to_bytes(row.blob(0)), std::string(row.text(1))};
    });
    return found;
}

void add_submission(Store& store, const std::string& key, const Submission& submission, Time now) {
    store.database().run("INSERT INTO submissions VALUES ($1, $2, $3, $4)",
                         {key, to_milliseconds(now), submission.digest, submission.reply});
}

void remove_submission(Store& store, const std::string& key) {
    store.database().run("DELETE FROM submissions WHERE name = $1", {key});
}

}  // namespace ota::store
