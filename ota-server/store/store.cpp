#include <algorithm>
#include <utility>

#include <lib23048/common/crypto.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/store/schema.hpp>
#include <ota-server/store/store.hpp>
#include <ota-server/support/secrets.hpp>

namespace ota::store {
namespace {

void require_live(std::string_view standing) {
    if (standing != "live") {
        const bool is_backup = standing == "backup";
        throw Error(ErrorCode::io, "database",
                    is_backup ? "is a backup, whose counters have been used since" : "was moved to another",
                    is_backup ? "Bring it back with 'ota-server restore'" : "Point 'database' at that one");
    }
}

/// Servers that start together take turns. Those of schema 1 wrote under this lock too.
void in_turn(Database& database, const std::function<void()>& work) {
    database.in_transaction([&] {
        database.run({"SELECT 1", "SELECT pg_advisory_xact_lock(23048)"});
        work();
    });
}

/// In turn, so that two servers do not make a master key each. No other database gets one: it could not open it.
void create_if_empty(Database& database, const MasterKey& master_key) {
    if (is_empty(database)) {
        database.run({"SELECT 1", "SET LOCAL idle_in_transaction_session_timeout = '5min'"});  // An HSM may be slow.
        const Bytes wrapped = master_key.wrap(Key::generate(Algorithm::aes, 32), MasterKey::IfMissing::make);
        create_schema(database);
        database.run("INSERT INTO event_feed VALUES (0, 0)");
        database.run("INSERT INTO ota_meta (version, standing, counter_floor, data_key) VALUES ($1, 'live', 0, $2)",
                     {schema_version, wrapped});
    }
}

Key prepare_schema(Database& database, const MasterKey& master_key) {
    database.set_patient(true);
    in_turn(database, [&] {
        create_if_empty(database, master_key);
        require_live(standing_of(database));
    });
    // Before the migration, so that another's database is left as it is. In no transaction, so that a running server
    // does not wait for an HSM.
    Key data_key = open_data_key(database, master_key);
    in_turn(database, [&] {
        require_live(standing_of(database));
        migrate(database);
        database.run("UPDATE ota_meta SET data_key_digest = $1 WHERE data_key_digest IS NULL", {digest_of(data_key)});
    });
    database.set_patient(false);
    return data_key;
}

}  // namespace

Key open_data_key(Database& database, const MasterKey& master_key) {
    Bytes wrapped;
    database.run("SELECT data_key FROM ota_meta", {}, [&](const Row& row) { wrapped = to_bytes(row.blob(0)); });
    return master_key.unwrap(wrapped);
}

Bytes digest_of(const Key& data_key) {
    Bytes text = joined({as_bytes("digest of the data key"), data_key.material()});
    const crypto::WipeOnExit wipe(text);
    return sha256(text);
}

void add_to_tallies(Database& database, const std::map<std::string, Tallies>& changes) {
    // In the order of the maps, so that two writers of one shard cannot each wait for the other.
    RowSet rows;
    for (const auto& [scope, tallies] : changes) {
        for (const auto& [name, change] : tallies) {
            if (change != 0) {
                rows.add({scope, name, change});
            }
        }
    }
    database.send_rows({"INSERT INTO tallies VALUES ($1, $2, 0, $3) ON CONFLICT DO UPDATE SET number = number + $3",
                        "INSERT INTO tallies SELECT scope, name, pg_backend_pid() % 16, change "
                        "FROM unnest($1, $2, $3) AS given (scope, name, change) "
                        "ON CONFLICT (scope, name, shard) DO UPDATE SET number = tallies.number + excluded.number"},
                       rows);
}

Store::Store(std::unique_ptr<Database> database, const MasterKey& master_key)
    : database_(std::move(database)), sealer_(prepare_schema(*database_, master_key)) {}

Store Store::connect_again() const {
    Store other(database_->connect_again(), Sealer(sealer_.key()));
    other.check_identity();
    return other;
}

void Store::check_identity() {
    database_->run("SELECT standing, data_key_digest FROM ota_meta", {}, [&](const Row& row) { check_identity(row); });
}

void Store::check_identity(const Row& meta) const {
    require_live(meta.text(0));
    if (!std::ranges::equal(meta.blob(1), key_digest_)) {
        throw Error(ErrorCode::io, "database",
                    "is no longer the one that this server started on, or has a new data key",
                    "Start the server again");
    }
}

void Store::in_transaction(const std::function<void()>& work) {
    in_transaction_ = true;
    try {
        database_->in_transaction([&] {
            work();
            add_to_tallies(*database_, std::exchange(unwritten_, {}));
            events_.write(*database_);
        });
    } catch (...) {
        events_ = {};
        unwritten_.clear();
        in_transaction_ = false;
        throw;
    }
    in_transaction_ = false;
}

void Store::tally(const std::string& scope, std::string_view name, std::int64_t change) {
    unwritten_[scope][std::string(name)] += change;
    if (!in_transaction_) {
        add_to_tallies(*database_, std::exchange(unwritten_, {}));
        database_->flush();
    }
}

Tallies Store::tallies(const std::string& scope) {
    Tallies found = unwritten_.contains(scope) ? unwritten_.at(scope) : Tallies();
    database_->run("SELECT name, number FROM tallies WHERE scope = $1", {scope},
                   [&](const Row& row) { found[std::string(row.text(0))] += row.number(1); });
    return found;
}

void Store::change_master_key(const MasterKey& master_key, const std::function<void()>& also) {
    const Bytes wrapped = master_key.wrap(sealer_.key(), MasterKey::IfMissing::make);
    in_transaction([&] {
        database_->run("UPDATE ota_meta SET data_key = $1", {wrapped});
        check_identity();  // With the row locked: a data key that was changed meanwhile must not be overwritten.
        also();
    });
}

bool is_database_trouble(const Error& error) {
    return error.code() == ErrorCode::io && !error.field().starts_with("stored");
}

}  // namespace ota::store
