#pragma once

#include <ota-server/store/database.hpp>

namespace ota::store {

inline constexpr std::int64_t schema_version = 2;

/// Nothing if nothing was ever stored in it. Throws Error if it is of a later release.
std::optional<std::int64_t> version_of(Database& database);
inline bool is_empty(Database& database) {
    return !version_of(database);
}

/// Inside a transaction: makes the tables, with no rows. Only SQLite has those of earlier versions.
void create_schema(Database& database, std::int64_t version = schema_version);
/// Inside a transaction: brings the tables up to date.
void migrate(Database& database);

/// live, backup or moved; in any version.
std::string standing_of(Database& database);

struct Table {
    std::string name;
    std::vector<Parameter::Type> columns;
};

/// As the database has them, but for SQLite's table of ids.
std::vector<Table> tables_of(Database& database);

/// The tables whose ids take_ids gives out.
inline constexpr const char* tables_with_ids[] = {"requests", "jobs", "campaigns", "tokens", "audit", "event_batches"};
/// The first of `count` successive ids that were never given out.
std::int64_t take_ids(Database& database, const std::string& table, std::int64_t count = 1);
/// The id that would be given out next.
std::int64_t next_id(Database& database, const std::string& table);

}  // namespace ota::store
