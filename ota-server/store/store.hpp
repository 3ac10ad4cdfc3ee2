#pragma once

#include <ota-server/jobs/tallies.hpp>
#include <ota-server/store/database.hpp>
#include <ota-server/store/events.hpp>
#include <ota-server/store/master_key.hpp>
#include <ota-server/store/sealing/sealer.hpp>

namespace ota::store {

using ota::Tallies;

/// The key that seals the rows. Throws Error if the master key does not open this database or backup.
Key open_data_key(Database& database, const MasterKey& master_key);
/// What tells one data key from another, and gives neither away.
Bytes digest_of(const Key& data_key);

/// Adds to running counts, by scope. It may wait as Database::send does.
void add_to_tallies(Database& database, const std::map<std::string, Tallies>& changes);

/// A connection to a database with the present schema, and the means to open its secrets. For one thread at a time.
class Store {
public:
    /// Creates or migrates the schema, and for a new database makes the master key if it is not there. Throws Error if
    /// the master key is not the database's, if the schema is newer, or if the database is a backup or was moved.
    Store(std::unique_ptr<Database> database, const MasterKey& master_key);

    /// For another thread. Throws Error if the database is no longer this one.
    Store connect_again() const;
    /// Throws Error unless these columns of ota_meta are those of this database: standing, data_key_digest.
    void check_identity(const Row& meta) const;
    void check_identity();

    Database& database() { return *database_; }
    Sealer& sealer() { return sealer_; }

    /// As the database's, and writes the tallies and the events.
    void in_transaction(const std::function<void()>& work);
    /// What is added here is written with the transaction.
    NewEvents& events() { return events_; }
    /// Running counts, so that no page has to count a million rows.
    void tally(const std::string& scope, std::string_view name, std::int64_t change);
    /// With what this transaction has added.
    Tallies tallies(const std::string& scope);
    /// Only what this transaction has added.
    const std::map<std::string, Tallies>& unwritten_tallies() const { return unwritten_; }

    /// Makes the key if it is not there. `also` runs in the same transaction.
    void change_master_key(const MasterKey& master_key, const std::function<void()>& also);

private:
    Store(std::unique_ptr<Database> database, Sealer sealer)
        : database_(std::move(database)), sealer_(std::move(sealer)) {}

    std::unique_ptr<Database> database_;
    Sealer sealer_;
    Bytes key_digest_ = digest_of(sealer_.key());
    bool in_transaction_ = false;
    std::map<std::string, Tallies> unwritten_;
    NewEvents events_;
};

/// Whether it is the database that has failed, and not one row that is damaged.
bool is_database_trouble(const Error& error);

}  // namespace ota::store
