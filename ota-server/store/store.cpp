#include <utility>

#include <lib23048/packet/internal/crypto.hpp>
#include <ota-server/store/schema.hpp>
#include <ota-server/store/store.hpp>

namespace ota::store {
namespace {

/// Returns the key that seals the rows. The master key seals only that one.
Key prepare_schema(Database& database, const Key& master_key) {
    Sealer master(master_key);
    Bytes data_key = crypto::random_bytes(32);
    const crypto::WipeOnExit wipe(data_key);
    database.in_transaction([&] {
        migrate(database, master.seal(data_key, "data key"));
        database.run("SELECT data_key, standing FROM ota_meta", {}, [&](const Row& row) {
            if (row.number(1) != standing_live) {
                throw Error(ErrorCode::io, "database",
                            row.number(1) == standing_backup ? "is a backup, whose counters have been used since"
                                                             : "was moved to another",
                            row.number(1) == standing_backup ? "Bring it back with 'ota-server restore'"
                                                             : "Point 'database' at that one");
            }
            data_key = master.open(row.blob(0), "data key");
        });
    });
    return {Algorithm::aes, data_key};
}

}  // namespace

void check_master_key(Database& database, const Key& master_key) {
    if (!is_empty(database)) {
        database.run("SELECT data_key FROM ota_meta", {}, [&](const Row& row) {
            Bytes data_key = Sealer(master_key).open(row.blob(0), "data key");
            const crypto::WipeOnExit wipe(data_key);
        });
    }
}

Store::Store(std::unique_ptr<Database> database, const Key& master_key)
    : database_(std::move(database)),
      sealer_(prepare_schema(*database_, master_key)),
      counter_floor_(database_->number("SELECT counter_floor FROM ota_meta").value_or(0)) {}

void Store::in_transaction(const std::function<void()>& work) {
    in_transaction_ = true;
    try {
        database_->in_transaction([&] {
            work();
            write_tallies();
        });
    } catch (...) {
        unwritten_.clear();
        in_transaction_ = false;
        throw;
    }
    in_transaction_ = false;
}

void Store::tally(const std::string& scope, std::string_view name, std::int64_t change) {
    unwritten_[scope][std::string(name)] += change;
    if (!in_transaction_) {
        write_tallies();
    }
}

void Store::write_tallies() {
    for (const auto& [scope, changes] : std::exchange(unwritten_, {})) {
        for (const auto& [name, change] : changes) {
            database_->run(
                "INSERT INTO tallies VALUES ($1, $2, $3) ON CONFLICT (scope, name) DO UPDATE SET number = "
                "tallies.number + $3",
                {scope, name, change});
        }
    }
}

Tallies Store::tallies(const std::string& scope) {
    Tallies found = unwritten_.contains(scope) ? unwritten_.at(scope) : Tallies();
    database_->run("SELECT name, number FROM tallies WHERE scope = $1", {scope},
                   [&](const Row& row) { found[std::string(row.text(0))] += row.number(1); });
    return found;
}

void Store::change_master_key(const Key& master_key) {
    in_transaction([&] {
        database_->run("UPDATE ota_meta SET data_key = $1",
                       {Sealer(master_key).seal(sealer_.key().material(), "data key")});
    });
}

bool is_empty(Database& database) {
    return !database.number(database.is_shared() ? "SELECT 1 WHERE to_regclass('ota_meta') IS NOT NULL"
                                                 : "SELECT 1 FROM sqlite_master");
}

}  // namespace ota::store
