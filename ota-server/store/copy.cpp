#include <lib23048/internal/text.hpp>
#include <ota-server/store/copy.hpp>
#include <ota-server/store/schema.hpp>
#include <ota-server/store/store.hpp>

namespace ota::store {
namespace {

void copy_rows(Database& from, Database& to, const Table& table) {
    std::vector<std::string> places;
    while (places.size() < table.types.size()) {
        places.push_back(cat("$", places.size() + 1));
    }
    const std::string insert = cat("INSERT INTO ", table.name, " VALUES (", join(places), ")");
    std::vector<Parameter> values;
    from.scan(cat("SELECT * FROM ", table.name), [&](const Row& row) {
        values.clear();
        for (const char type : table.types) {
            const int column = static_cast<int>(values.size());
            values.push_back(type == 'n'   ? Parameter(row.number(column))
                             : type == 't' ? Parameter(row.text(column))
                                           : Parameter(row.blob(column)));
        }
        to.run(insert, values);
    });
}

void require_standing(Database& database, std::int64_t standing) {
    if (is_empty(database) || database.number("SELECT standing FROM ota_meta") != standing) {
        throw Error(
            ErrorCode::invalid_argument, "",
            standing == standing_live ? "The source is no database that a server runs on" : "The source is no backup",
            standing == standing_live ? "Check 'database' in the configuration"
                                      : "Give a file that 'ota-server backup' wrote");
    }
}

/// `finish` runs in the target's transaction.
void copy_all(Database& from, Database& to, const std::function<void()>& finish) {
    to.in_transaction([&] {
        if (!is_empty(to)) {
            throw Error(ErrorCode::conflict, "", "The target holds a database already, which would be lost",
                        "Name an empty one, or move that one aside");
        }
        migrate(to, {});
        if (from.number("SELECT version FROM ota_meta") != to.number("SELECT version FROM ota_meta")) {
            throw Error(ErrorCode::invalid_argument, "", "The source is of another release",
                        "Copy it with that release, and upgrade afterwards");
        }
        to.run("DELETE FROM ota_meta");
        copy_rows(from, to, {"ota_meta", "nnnnb"});
        for (const Table& table : tables()) {
            copy_rows(from, to, table);
        }
        finish();
    });
}

}  // namespace

void back_up(Database& live, Database& backup, Time now) {
    live.in_snapshot([&] {
        require_standing(live, standing_live);
        copy_all(live, backup, [&] {
            backup.run("UPDATE ota_meta SET standing = $1, copied = $2", {standing_backup, to_milliseconds(now)});
        });
    });
}

std::int64_t restore(Database& backup, Database& target, Time now) {
    std::int64_t margin = 0;
    backup.in_snapshot([&] {
        require_standing(backup, standing_backup);
        // No card takes 100 packets a second. Growing with time, the margin also clears an earlier restore of this
        // backup.
        margin = 1000 + std::max<std::int64_t>(
                            0, to_milliseconds(now) - backup.number("SELECT copied FROM ota_meta").value_or(0)) /
                            10;
        copy_all(backup, target, [&] {
            target.run("UPDATE ota_meta SET standing = 0, counter_floor = counter_floor + $1", {margin});
            target.run("UPDATE counters SET value = value + $1", {margin});
            constexpr std::string_view open = " FROM jobs WHERE state NOT IN (3, 4)";
            constexpr std::string_view add =
                " ON CONFLICT (scope, name) DO UPDATE SET number = tallies.number + excluded.number";
            target.run(cat("INSERT INTO tallies SELECT 'jobs', 'unconfirmed', count(*)", open, add));
            target.run(cat("INSERT INTO tallies SELECT 'campaign ' || campaign, 'unconfirmed', count(*)", open,
                           " GROUP BY campaign", add));
            target.run(
                "UPDATE jobs SET state = 3, due = 0, outcome = 'unconfirmed', cause = 'restored', finished = $1 WHERE "
                "state NOT IN (3, 4)",
                {to_milliseconds(now)});
        });
    });
    return margin;
}

void move(Database& source, Database& target) {
    source.in_transaction([&] {
        require_standing(source, standing_live);
        copy_all(source, target, [] {});
        source.run("UPDATE ota_meta SET standing = $1", {standing_moved});
    });
}

}  // namespace ota::store
