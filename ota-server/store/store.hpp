#pragma once

#include <map>

#include <ota-server/store/database.hpp>
#include <ota-server/store/sealer.hpp>

namespace ota::store {

using Tallies = std::map<std::string, std::int64_t, std::less<>>;

/// Throws Error if it does not open this database or backup.
void check_master_key(Database& database, const Key& master_key);

/// A connection to a database with the present schema, and the means to open its secrets. For one thread at a time.
class Store {
public:
    /// Creates or migrates the schema. Throws Error if the master key is not the database's, if the schema is newer, or
    /// if the database is a backup or was moved.
    Store(std::unique_ptr<Database> database, const Key& master_key);

    /// For another thread.
    Store connect_again() const { return {database_->connect_again(), Sealer(sealer_.key()), counter_floor_}; }

    Database& database() { return *database_; }
    Sealer& sealer() { return sealer_; }
    /// No counter up to this is handed out, since the store was restored.
    std::int64_t counter_floor() const { return counter_floor_; }

    /// As the database's, and writes the tallies.
    void in_transaction(const std::function<void()>& work);
    /// Running counts, so that no page has to count a million rows.
    void tally(const std::string& scope, std::string_view name, std::int64_t change);
    Tallies tallies(const std::string& scope);

    void change_master_key(const Key& master_key);

private:
    Store(std::unique_ptr<Database> database, Sealer sealer, std::int64_t counter_floor)
        : database_(std::move(database)), sealer_(std::move(sealer)), counter_floor_(counter_floor) {}
    void write_tallies();

    std::unique_ptr<Database> database_;
    Sealer sealer_;
    std::int64_t counter_floor_;
    bool in_transaction_ = false;
    std::map<std::string, Tallies> unwritten_;
};

/// Whether nothing was ever stored in it.
bool is_empty(Database& database);

}  // namespace ota::store
