#pragma once

#include <ota-server/store/database.hpp>

namespace ota::store {

/// Makes the tables or brings them up to date, inside a transaction. Throws Error if they are of a later release.
/// `data_key` is stored, sealed, if the database is new.
void migrate(Database& database, ByteView data_key);

struct Table {
    std::string_view name;
    /// For each column, in order: n for a number, t for text, b for octets.
    std::string_view types;
};

/// All but ota_meta.
std::span<const Table> tables();

/// The values of ota_meta.standing.
inline constexpr std::int64_t standing_live = 0;
inline constexpr std::int64_t standing_backup = 1;
inline constexpr std::int64_t standing_moved = 2;

}  // namespace ota::store
