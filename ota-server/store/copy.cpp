#include <filesystem>
#include <utility>

#include <unistd.h>

#include <lib23048/common/descriptor.hpp>
#include <lib23048/common/text.hpp>
#include <ota-server/store/access.hpp>
#include <ota-server/store/copy.hpp>
#include <ota-server/store/lost_time.hpp>
#include <ota-server/store/schema.hpp>

namespace ota::store {
namespace {

void copy_rows(Database& from, Database& to, const Table& table) {
    std::vector<std::string> places;
    while (places.size() < table.columns.size()) {
        places.push_back(cat("$", places.size() + 1));
    }
    RowSet rows;
    std::size_t octets = 0;
    const auto write = [&] {
        to.send_rows({cat("INSERT INTO ", table.name, " VALUES (", join(places), ")"),
                      cat("INSERT INTO ", table.name, " SELECT * FROM unnest(", join(places), ")")},
                     std::exchange(rows, {}));
        to.flush();
        octets = 0;
    };
    std::vector<Parameter> values;
    from.scan(cat("SELECT * FROM ", table.name), [&](const Row& row) {
        values.clear();
        for (const Parameter::Type type : table.columns) {
            const int column = static_cast<int>(values.size());
            values.push_back(row.is_null(column)               ? Parameter::null(type)
                             : type == Parameter::Type::number ? Parameter(row.number(column))
                             : type == Parameter::Type::text   ? Parameter(row.text(column))
                                                               : Parameter(row.blob(column)));
            octets += 8 + values.back().bytes.size();
        }
        rows.add(values);
        if (octets > 2U << 20U) {
            write();
        }
    });
    write();
}

void require_standing(Database& database, std::string_view standing) {
    if (is_empty(database) || standing_of(database) != standing) {
        const bool wants_live = standing == "live";
        throw Error(
            ErrorCode::invalid_argument, "",
            wants_live ? "The source is no database that a server runs on" : "The source is no backup",
            wants_live ? "Check 'database' in the configuration" : "Give a file that 'ota-server backup' wrote");
    }
}

/// In the source's version. `finish` runs in the target's transaction.
void copy_as_it_is(Database& from, Database& to, const std::function<void()>& finish) {
    const std::int64_t version = version_of(from).value();
    to.in_transaction([&] {
        if (!is_empty(to)) {
            throw Error(ErrorCode::conflict, "", "The target holds a database already, which would be lost",
                        "Name an empty one, or move that one aside");
        }
        create_schema(to, version);
        for (const Table& table : tables_of(to)) {
            copy_rows(from, to, table);
        }
        if (version > 1) {
            for (const char* table : tables_with_ids) {
                take_ids(to, table, next_id(from, table) - 1);
            }
            to.run("UPDATE ota_meta SET history = NULL");
        }
        finish();
    });
}

/// An SQLite file in TMPDIR, for as long as this lasts.
class ScratchFile {
public:
    ScratchFile() : path_(std::filesystem::temp_directory_path() / "ota-upgrade-XXXXXX") {
        if (!Descriptor(::mkstemp(path_.data()))) {
            throw Error(ErrorCode::io, printable(path_), "cannot be made",
                        "Point TMPDIR at a folder with room for the database");
        }
    }
    ScratchFile(const ScratchFile&) = delete;
    ScratchFile& operator=(const ScratchFile&) = delete;
    ~ScratchFile() {
        for (const char* suffix : {"", "-wal", "-shm"}) {
            ::unlink((path_ + suffix).c_str());
        }
    }
    const std::string& path() const { return path_; }

private:
    std::string path_;
};

/// In this release's version. The source is not changed.
void copy_up_to_date(Database& from, Database& to, const std::function<void()>& finish) {
    if (version_of(from) == schema_version) {
        copy_as_it_is(from, to, finish);
        return;
    }
    const ScratchFile file;
    const auto scratch = open_sqlite(file.path());
    copy_as_it_is(from, *scratch, [&] { migrate(*scratch); });
    scratch->in_snapshot([&] { copy_as_it_is(*scratch, to, finish); });
}

Key open_backup_key(Database& backup, const MasterKey& master_key) {
    try {
        return open_data_key(backup, master_key);
    } catch (const Error& error) {
        if (!error.field().starts_with("stored")) {
            throw;
        }
        throw Error(error.code(), "the backup's data key", error.cause(),
                    "Give a configuration that names the backup's master key with --old-config");
    }
}

void set_standing(Database& database, std::int64_t in_version_1, std::string_view standing) {
    database.run("UPDATE ota_meta SET standing = $1",
                 {version_of(database) == 1 ? Parameter(in_version_1) : Parameter(standing)});
}

}  // namespace

void back_up(Database& live, Database& backup, Time now) {
    live.in_snapshot([&] {
        require_standing(live, "live");
        copy_as_it_is(live, backup, [&] {
            set_standing(backup, 1, "backup");
            backup.run("UPDATE ota_meta SET copied = $1", {now});
        });
    });
}

std::int64_t restore(Database& backup, Database& target, const MasterKey& master_key,
                     const std::optional<MasterKey>& old_key, Time now) {
    std::int64_t margin = 0;
    backup.in_snapshot([&] {
        require_standing(backup, "backup");
        const Key data_key = open_backup_key(backup, old_key.value_or(master_key));
        const Time copied = from_milliseconds(backup.number("SELECT copied FROM ota_meta").value_or(0));
        copy_up_to_date(backup, target, [&] {
            target.run("UPDATE ota_meta SET standing = 'live', data_key_digest = $1", {digest_of(data_key)});
            if (old_key) {
                target.run("UPDATE ota_meta SET data_key = $1",
                           {master_key.wrap(data_key, MasterKey::IfMissing::make)});
            }
            margin = skip_lost_time(target, copied, now);
            write_off_open_jobs(target, now);
            add_to_audit_log(target, {now, "command line", "", "restore",
                                      cat("the backup of ", to_text(copied), "; counters raised by ", margin)});
        });
    });
    return margin;
}

void move(Database& source, Database& target) {
    source.in_transaction([&] {
        require_standing(source, "live");
        copy_up_to_date(source, target, [] {});
        set_standing(source, 2, "moved");
    });
}

}  // namespace ota::store
