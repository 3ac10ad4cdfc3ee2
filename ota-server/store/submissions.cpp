#include <lib23048/internal/wire.hpp>
#include <ota-server/store/submissions.hpp>

namespace ota::store {

std::optional<Submission> find_submission(Store& store, const std::string& key, Time now) {
    store.database().run("DELETE FROM submissions WHERE created < $1", {to_milliseconds(now - std::chrono::days(30))});
    std::optional<Submission> found;
    store.database().run("SELECT digest, reply FROM submissions WHERE name = $1", {key}, [&](const Row& row) {
        found = {to_bytes(row.blob(0)), std::string(row.text(1))};
    });
    return found;
}

void add_submission(Store& store, const std::string& key, const Submission& submission, Time now) {
    store.database().run("INSERT INTO submissions VALUES ($1, $2, $3, $4)",
                         {key, to_milliseconds(now), submission.digest, submission.reply});
}

}  // namespace ota::store
