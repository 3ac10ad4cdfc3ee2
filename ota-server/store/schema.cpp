#include <algorithm>

#include <lib23048/common/embedded.hpp>
#include <lib23048/common/text.hpp>
#include <ota-server/store/schema.hpp>

namespace ota {
std::span<const EmbeddedFile> embedded_schema_files();
}

namespace ota::store {
namespace {

void run_file(Database& database, const std::string& name) {
    const auto files = embedded_schema_files();
    const auto file = std::ranges::find(files, name, &EmbeddedFile::path);
    if (file == files.end()) {
        throw Error(ErrorCode::internal, name, "is no part of this release", "Report it");
    }
    database.run_script(std::string(file->content));
}

}  // namespace

std::optional<std::int64_t> version_of(Database& database) {
    if (!database.number({"SELECT 1 FROM sqlite_master", "SELECT 1 WHERE to_regclass('ota_meta') IS NOT NULL"})) {
        return std::nullopt;
    }
    if (!database.is_shared() && !database.number("SELECT 1 FROM sqlite_master WHERE name = 'ota_meta'")) {
        throw Error(ErrorCode::io, "database", "has another program's tables",
                    "Give a file that this server wrote, or a new one");
    }
    const std::int64_t version = database.number("SELECT version FROM ota_meta").value_or(0);
    if (version > schema_version) {
        throw Error(ErrorCode::io, "database",
                    cat("has schema version ", version, ", and this release knows ", schema_version),
                    "Use a newer release");
    }
    return version;
}

void create_schema(Database& database, std::int64_t version) {
    run_file(database, cat(version, database.is_shared() ? "-postgres.sql" : "-sqlite.sql"));
}

void migrate(Database& database) {
    if (version_of(database) == 1) {
        run_file(database, "1-to-2-before.sql");
        create_schema(database, 2);
        run_file(database, "1-to-2-after.sql");
        for (const char* table : tables_with_ids) {
            take_ids(database, table, database.number(cat("SELECT max(id) FROM ", table)).value_or(0));
        }
    }
}

std::string standing_of(Database& database) {
    std::string standing;
    database.run(version_of(database) == 1
                     ? "SELECT CASE standing WHEN 0 THEN 'live' WHEN 1 THEN 'backup' ELSE 'moved' END FROM ota_meta"
                     : "SELECT standing FROM ota_meta",
                 {}, [&](const Row& row) { standing = row.text(0); });
    return standing;
}

std::vector<Table> tables_of(Database& database) {
    std::vector<Table> tables;
    database.run({"SELECT t.name, lower(c.type) FROM sqlite_master AS t, pragma_table_info(t.name) AS c "
                  "WHERE t.type = 'table' AND t.name <> 'ids' AND t.name NOT LIKE 'sqlite%' ORDER BY t.name, c.cid",
                  "SELECT table_name::text, data_type::text FROM information_schema.columns "
                  "WHERE table_schema = current_schema() ORDER BY table_name, ordinal_position"},
                 {}, [&](const Row& row) {
                     if (tables.empty() || tables.back().name != row.text(0)) {
                         tables.push_back({std::string(row.text(0))});
                     }
                     const std::string_view type = row.text(1);
                     tables.back().columns.push_back(type == "text"                      ? Parameter::Type::text
                                                     : type == "blob" || type == "bytea" ? Parameter::Type::blob
                                                                                         : Parameter::Type::number);
                 });
    return tables;
}

std::int64_t take_ids(Database& database, const std::string& table, std::int64_t count) {
    return database
        .number({"UPDATE ids SET next = next + $2 WHERE name = $1 RETURNING next - $2",
                 "SELECT take_ids(($1 || '_ids')::regclass, $2)"},
                {table, count})
        .value();
}

std::int64_t next_id(Database& database, const std::string& table) {
    return database
        .number({cat("SELECT next FROM ids WHERE name = '", table, "'"),
                 cat("SELECT last_value + is_called::int FROM ", table, "_ids")})
        .value();
}

}  // namespace ota::store
