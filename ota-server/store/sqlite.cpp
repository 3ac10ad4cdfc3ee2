#include <algorithm>
#include <map>
#include <mutex>
#include <system_error>

#include <fcntl.h>
#include <sqlite3.h>
#include <sys/file.h>
#include <sys/stat.h>

#include <lib23048/common/descriptor.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/store/database.hpp>

namespace ota::store {
namespace {

/// What the connections of one process to one file share.
struct SqliteFile {
    std::string path;
    bool read_only = false;
    Descriptor lock;
    /// SQLite's own busy handler sleeps and retries, which lets a busy writer starve the others.
    std::mutex writer;
    std::mutex next_writer;
    std::mutex fleet;

    /// Whether the path still leads to the file that was opened.
    bool is_in_place() const {
        struct stat opened {};
        struct stat named {};
        return ::fstat(lock.get(), &opened) == 0 && ::stat(path.c_str(), &named) == 0 &&
               opened.st_ino == named.st_ino && opened.st_dev == named.st_dev;
    }
};

class SqliteRow : public Row {
public:
    explicit SqliteRow(sqlite3_stmt* statement) : statement_(statement) {}

    bool is_null(int column) const override { return sqlite3_column_type(statement_, column) == SQLITE_NULL; }
    std::int64_t number(int column) const override { return sqlite3_column_int64(statement_, column); }
    std::string_view text(int column) const override { return as_text(blob(column)); }
    ByteView blob(int column) const override {
        const auto* data = static_cast<const std::uint8_t*>(sqlite3_column_blob(statement_, column));
        return {data, static_cast<std::size_t>(sqlite3_column_bytes(statement_, column))};
    }

private:
    sqlite3_stmt* statement_;
};

/// As immutable, since a reader of a file in WAL mode otherwise writes an index beside it.
std::string read_only_uri(const std::string& path) {
    std::string uri = "file:";
    for (const char c : path) {
        uri += "%" + hex_number(octet(c), 1);
    }
    return uri + "?immutable=1";
}

class Sqlite : public Database {
public:
    explicit Sqlite(std::shared_ptr<SqliteFile> file) : file_(std::move(file)) {
        // Its count of memory takes one lock for all connections at every allocation.
        [[maybe_unused]] static const int configured = sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
        sqlite3* opened = nullptr;
        const int mode = file_->read_only ? SQLITE_OPEN_READONLY | SQLITE_OPEN_URI : SQLITE_OPEN_READWRITE;
        const int result = sqlite3_open_v2((file_->read_only ? read_only_uri(file_->path) : file_->path).c_str(),
                                           &opened, mode | SQLITE_OPEN_NOMUTEX, nullptr);
        connection_.reset(opened);
        check(result);
        sqlite3_busy_timeout(opened, 10'000);
        if (!file_->read_only) {
            check(sqlite3_exec(opened,
                               "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA cache_size = -8000;"
                               "PRAGMA wal_autocheckpoint = 8000; PRAGMA journal_size_limit = 67108864;"
                               "PRAGMA secure_delete = ON",
                               nullptr, nullptr, nullptr));
        }
    }

    std::int64_t run(const Sql& sql, Parameters parameters, const RowReader& read) override {
        step(
            prepare(sql.sqlite), parameters.size(), [&](std::size_t i) { return parameters[i]; }, read);
        return sqlite3_changes64(connection_.get());
    }

    void send_rows(const Sql& sql, const RowSet& rows, const RowReader& read) override {
        sqlite3_stmt* statement = rows.rows() > 0 ? prepare(sql.sqlite) : nullptr;
        for (std::size_t row = 0; row < rows.rows(); ++row) {
            step(
                statement, rows.columns(), [&](std::size_t column) { return rows.at(row, column); }, read);
        }
    }

    void run_script(const std::string& sql) override {
        check(sqlite3_exec(connection_.get(), sql.c_str(), nullptr, nullptr, nullptr));
    }

    void in_transaction(const std::function<void()>& work) override {
        if (!file_->is_in_place()) {
            throw Error(ErrorCode::io, printable(file_->path), "was removed or replaced while it was open",
                        "Start the server again");
        }
        std::unique_lock in_line(file_->next_writer);
        const std::scoped_lock writing(file_->writer);
        in_line.unlock();
        between("BEGIN IMMEDIATE", work);
    }
    void in_snapshot(const std::function<void()>& work) override { between("BEGIN", work); }
    void with_fleet_lock(const std::function<void()>& work) override {
        const std::scoped_lock lock(file_->fleet);
        work();
    }

    void forget_old_versions() override {
        const std::scoped_lock writing(file_->writer);
        sqlite3_busy_timeout(connection_.get(), 500);
        sqlite3_wal_checkpoint_v2(connection_.get(), nullptr, SQLITE_CHECKPOINT_TRUNCATE, nullptr, nullptr);
        sqlite3_busy_timeout(connection_.get(), 10'000);
    }

    bool is_shared() const override { return false; }
    std::unique_ptr<Database> connect_again() const override { return std::make_unique<Sqlite>(file_); }

private:
    using Statement = std::unique_ptr<sqlite3_stmt, decltype(&sqlite3_finalize)>;

    void between(const char* begin, const std::function<void()>& work) {
        run(begin, {}, {});
        try {
            work();
            run("COMMIT", {}, {});
        } catch (...) {
            sqlite3_exec(connection_.get(), "ROLLBACK", nullptr, nullptr, nullptr);
            throw;
        }
    }

    void check(int result) const {
        if (result == SQLITE_OK || result == SQLITE_DONE) {
            return;
        }
        throw Error(result == SQLITE_CONSTRAINT ? ErrorCode::conflict : ErrorCode::io, printable(file_->path),
                    sqlite3_errmsg(connection_.get()),
                    result == SQLITE_NOTADB    ? "Give a file that this server wrote"
                    : result == SQLITE_CORRUPT ? "It is cut or damaged; use another copy or backup"
                                               : "Check the disk's free space, and the file's permissions");
    }

    sqlite3_stmt* prepare(std::string_view sql) {
        auto found = statements_.find(sql);
        if (found == statements_.end()) {
            // SQLite numbers $n by first use, but ?n by n.
            std::string numbered(sql);
            std::ranges::replace(numbered, '$', '?');
            sqlite3_stmt* statement = nullptr;
            check(sqlite3_prepare_v3(connection_.get(), numbered.c_str(), -1, SQLITE_PREPARE_PERSISTENT, &statement,
                                     nullptr));
            found = statements_.emplace(sql, Statement(statement, sqlite3_finalize)).first;
        }
        return found->second.get();
    }

    template <typename Source>
    void step(sqlite3_stmt* statement, std::size_t count, const Source& parameter, const RowReader& read) {
        const std::unique_ptr<sqlite3_stmt, decltype(&sqlite3_reset)> resets(statement, sqlite3_reset);
        const int used = std::min(static_cast<int>(count), sqlite3_bind_parameter_count(statement));
        for (int i = 0; i < used; ++i) {
            check(bind(statement, i + 1, parameter(i)));
        }
        int result = SQLITE_OK;
        while ((result = sqlite3_step(statement)) == SQLITE_ROW) {
            if (read) {
                read(SqliteRow(statement));
            }
        }
        check(result);
    }

    static int bind(sqlite3_stmt* statement, int index, const Parameter& parameter) {
        const char* data = parameter.bytes.empty() ? "" : parameter.bytes.data();
        const int length = static_cast<int>(parameter.bytes.size());
        if (parameter.is_null) {
            return sqlite3_bind_null(statement, index);
        }
        switch (parameter.type) {
            case Parameter::Type::number: return sqlite3_bind_int64(statement, index, parameter.number);
            case Parameter::Type::text: return sqlite3_bind_text(statement, index, data, length, SQLITE_STATIC);
            default: return sqlite3_bind_blob(statement, index, data, length, SQLITE_STATIC);
        }
    }

    std::shared_ptr<SqliteFile> file_;
    std::unique_ptr<sqlite3, decltype(&sqlite3_close_v2)> connection_{nullptr, sqlite3_close_v2};
    std::map<std::string, Statement, std::less<>> statements_;
};

}  // namespace

std::unique_ptr<Database> open_sqlite(const std::string& path, Access access) {
    const bool owns = access == Access::server || access == Access::alone;
    auto file = std::make_shared<SqliteFile>();
    file->path = path;
    file->read_only = access == Access::read_only;
    file->lock = Descriptor(
        ::open(path.c_str(), (file->read_only ? O_RDONLY : O_RDWR) | O_CLOEXEC | (owns ? O_CREAT : 0), 0600));
    if (!file->lock) {
        throw Error(ErrorCode::io, printable(path), cat("cannot be opened: ", std::generic_category().message(errno)),
                    "Check the path and its permissions");
    }
    // Two engines on one file would each take the other's jobs for left over from a crash.
    if (owns && ::flock(file->lock.get(), LOCK_EX | LOCK_NB) != 0) {
        throw Error(ErrorCode::io, printable(path), "is in use by another server", "Stop that one first");
    }
    return std::make_unique<Sqlite>(std::move(file));
}

}  // namespace ota::store
