#include <array>

#include <lib23048/internal/crypto.hpp>
#include <lib23048/internal/text.hpp>
#include <lib23048/internal/wire.hpp>
#include <ota-server/store/store.hpp>

namespace ota::store {
namespace {

// Entry n takes the schema from version n to n + 1. A released entry never changes.
constexpr std::array migrations{R"(
CREATE TABLE cards (
    iccid TEXT PRIMARY KEY, msisdn TEXT NOT NULL, imsi TEXT NOT NULL, label TEXT NOT NULL, profile TEXT NOT NULL,
    keys BLOB NOT NULL
) WITHOUT ROWID;
-- A counter outlives its card's row, so that adding the card again cannot reuse one.
CREATE TABLE counters (
    iccid TEXT NOT NULL, key_set BIGINT NOT NULL, value BIGINT NOT NULL, PRIMARY KEY (iccid, key_set)
) WITHOUT ROWID;
CREATE TABLE requests (id INTEGER PRIMARY KEY, body BLOB NOT NULL);
CREATE TABLE jobs (
    id INTEGER PRIMARY KEY, iccid TEXT NOT NULL, request BIGINT NOT NULL, bearer TEXT NOT NULL, state BIGINT NOT NULL,
    outcome TEXT, created BIGINT NOT NULL, finished BIGINT, progress BLOB
);
CREATE INDEX jobs_by_card ON jobs (iccid, id);
CREATE INDEX open_jobs ON jobs (state, bearer, id) WHERE state < 3;
)"};

/// Returns the key that seals the rows. The master key seals only that one.
Key prepare_schema(Database& database, const Key& master_key) {
    Sealer master(master_key);
    Bytes data_key = crypto::random_bytes(32);
    const crypto::WipeOnExit wipe(data_key);
    database.in_transaction([&] {
        database.run_script("CREATE TABLE IF NOT EXISTS ota_meta (version BIGINT NOT NULL, data_key BLOB NOT NULL)");
        const auto version = database.number("SELECT version FROM ota_meta");
        if (!version) {
            database.run("INSERT INTO ota_meta VALUES (0, $1)", {master.seal(data_key, "data key")});
        } else if (*version > std::ssize(migrations)) {
            throw Error(ErrorCode::io, "database",
                        cat("has schema version ", *version, ", and this release knows ", migrations.size()),
                        "Use a newer release");
        }
        database.run("SELECT data_key FROM ota_meta", {},
                     [&](const Row& row) { data_key = master.open(row.blob(0), "data key"); });
        for (std::int64_t from = version.value_or(0); from < std::ssize(migrations); ++from) {
            database.run_script(migrations.at(from));
            database.run("UPDATE ota_meta SET version = $1", {from + 1});
        }
    });
    return {Algorithm::aes, data_key};
}

}  // namespace

Store::Store(std::unique_ptr<Database> database, const Key& master_key)
    : database_(std::move(database)), sealer_(prepare_schema(*database_, master_key)) {}

}  // namespace ota::store
