#pragma once

#include <ota-server/store/database.hpp>
#include <ota-server/store/sealer.hpp>

namespace ota::store {

/// A connection to a database with the present schema, and the means to open its secrets. For one thread at a time.
class Store {
public:
    /// Creates or migrates the schema. Throws Error if the master key is not the database's, or the schema is newer.
    Store(std::unique_ptr<Database> database, const Key& master_key);

    /// For another thread.
    Store connect_again() const { return {database_->connect_again(), Sealer(sealer_.key())}; }

    Database& database() { return *database_; }
    Sealer& sealer() { return sealer_; }

private:
    Store(std::unique_ptr<Database> database, Sealer sealer)
        : database_(std::move(database)), sealer_(std::move(sealer)) {}

    std::unique_ptr<Database> database_;
    Sealer sealer_;
};

}  // namespace ota::store
