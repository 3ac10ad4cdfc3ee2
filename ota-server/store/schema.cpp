#include <array>

#include <lib23048/internal/text.hpp>
#include <ota-server/store/schema.hpp>

namespace ota::store {
namespace {

// Entry n takes the schema from version n to n + 1. A released entry never changes.
// No column means anything by NULL. Times are milliseconds since 1970, and every BLOB but a digest is sealed.
constexpr std::array migrations{R"(
CREATE TABLE cards (
    iccid TEXT PRIMARY KEY, msisdn TEXT, imsi TEXT, label TEXT, profile TEXT, card_group TEXT, subscriber BIGINT, keys BLOB
) WITHOUT ROWID;
CREATE INDEX cards_by_subscriber ON cards (subscriber);
CREATE INDEX cards_by_group ON cards (card_group, iccid) WHERE card_group <> '';
CREATE INDEX cards_by_imsi ON cards (imsi) WHERE imsi <> '';
CREATE INDEX cards_by_label ON cards (label) WHERE label <> '';
-- A counter outlives its card's row, so that adding the card again cannot reuse one.
CREATE TABLE counters (iccid TEXT, key_set BIGINT, value BIGINT, PRIMARY KEY (iccid, key_set)) WITHOUT ROWID;
CREATE TABLE requests (id INTEGER PRIMARY KEY, body BLOB);
CREATE TABLE jobs (
    id INTEGER PRIMARY KEY, iccid TEXT, request BIGINT, bearer TEXT, campaign BIGINT, state BIGINT, owner BIGINT,
    due BIGINT, tries BIGINT, outcome TEXT, cause TEXT, created BIGINT, finished BIGINT, card_values BLOB, progress BLOB
);
CREATE INDEX jobs_by_card ON jobs (iccid, id);
CREATE INDEX open_jobs ON jobs (state, bearer, id) WHERE state < 3;
CREATE INDEX due_jobs ON jobs (campaign, due) WHERE due > 0;
CREATE INDEX failed_jobs ON jobs (campaign, outcome, cause, id) WHERE cause <> '';
CREATE TABLE inbox (job BIGINT, sender TEXT, is_part BIGINT, message BLOB);
CREATE TABLE campaigns (
    id INTEGER PRIMARY KEY, name TEXT, bearer TEXT, reason TEXT, state BIGINT, request BIGINT, created BIGINT, finished BIGINT,
    first_job BIGINT, size BIGINT, released BIGINT, next_slot BIGINT, starts BIGINT, expires BIGINT, opens BIGINT, closes BIGINT,
    rate BIGINT, retries BIGINT, retry_after BIGINT, trial BIGINT, halt_percent BIGINT, halt_after BIGINT
);
CREATE INDEX open_campaigns ON campaigns (id) WHERE finished = 0;
CREATE TABLE lists (list BIGINT, iccid TEXT, card_values BLOB, PRIMARY KEY (list, iccid)) WITHOUT ROWID;
CREATE TABLE tallies (scope TEXT, name TEXT, number BIGINT, PRIMARY KEY (scope, name)) WITHOUT ROWID;
CREATE TABLE submissions (name TEXT PRIMARY KEY, created BIGINT, digest BLOB, reply TEXT) WITHOUT ROWID;
CREATE INDEX submissions_by_age ON submissions (created);
CREATE TABLE tokens (id INTEGER PRIMARY KEY, name TEXT, role TEXT, created BIGINT, revoked BIGINT, digest BLOB UNIQUE);
CREATE TABLE audit (id INTEGER PRIMARY KEY, time BIGINT, who TEXT, peer TEXT, action TEXT, detail TEXT);
)"};

}  // namespace

std::span<const Table> tables() {
    static constexpr Table all[] = {{"cards", "ttttttnb"},   {"counters", "tnn"},
                                    {"requests", "nb"},      {"jobs", "ntntnnnnnttnnbb"},
                                    {"inbox", "ntnb"},       {"campaigns", "ntttnnnnnnnnnnnnnnnnnn"},
                                    {"lists", "ntb"},        {"tallies", "ttn"},
                                    {"submissions", "tnbt"}, {"tokens", "nttnnb"},
                                    {"audit", "nntttt"}};
    return all;
}

void migrate(Database& database, ByteView data_key) {
    database.run_script(
        "CREATE TABLE IF NOT EXISTS ota_meta (version BIGINT, standing BIGINT, copied BIGINT, counter_floor BIGINT, "
        "data_key BLOB)");
    const auto version = database.number("SELECT version FROM ota_meta");
    if (!version) {
        database.run("INSERT INTO ota_meta VALUES (0, 0, 0, 0, $1)", {data_key});
    } else if (*version > std::ssize(migrations)) {
        throw Error(ErrorCode::io, "database",
                    cat("has schema version ", *version, ", and this release knows ", migrations.size()),
                    "Use a newer release");
    }
    for (std::int64_t from = version.value_or(0); from < std::ssize(migrations); ++from) {
        database.run_script(migrations.at(from));
        database.run("UPDATE ota_meta SET version = $1", {from + 1});
    }
}

}  // namespace ota::store
