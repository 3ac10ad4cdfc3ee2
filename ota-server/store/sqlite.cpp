#include <algorithm>
#include <map>
#include <mutex>
#include <system_error>

#include <fcntl.h>
#include <sqlite3.h>
#include <sys/file.h>

#include <lib23048/internal/descriptor.hpp>
#include <lib23048/internal/text.hpp>
#include <lib23048/internal/wire.hpp>
#include <lib23048/packet/internal/crypto.hpp>
#include <ota-server/store/database.hpp>
#include <ota-server/support/late_library.hpp>

namespace ota::store {
namespace {

struct Libsqlite {
    LateLibrary library{OTA_LIBSQLITE, "libsqlite3-0"};
    OTA_LATE_FUNCTION(sqlite3_bind_blob);
    OTA_LATE_FUNCTION(sqlite3_bind_int64);
    OTA_LATE_FUNCTION(sqlite3_bind_parameter_count);
    OTA_LATE_FUNCTION(sqlite3_bind_text);
    OTA_LATE_FUNCTION(sqlite3_busy_timeout);
    OTA_LATE_FUNCTION(sqlite3_changes64);
    OTA_LATE_FUNCTION(sqlite3_close_v2);
    OTA_LATE_FUNCTION(sqlite3_column_blob);
    OTA_LATE_FUNCTION(sqlite3_column_bytes);
    OTA_LATE_FUNCTION(sqlite3_column_int64);
    OTA_LATE_FUNCTION(sqlite3_errmsg);
    OTA_LATE_FUNCTION(sqlite3_exec);
    OTA_LATE_FUNCTION(sqlite3_finalize);
    OTA_LATE_FUNCTION(sqlite3_open_v2);
    OTA_LATE_FUNCTION(sqlite3_prepare_v3);
    OTA_LATE_FUNCTION(sqlite3_reset);
    OTA_LATE_FUNCTION(sqlite3_step);
};

const Libsqlite& libsqlite() {
    static const Libsqlite functions;
    return functions;
}

/// What the connections of one process to one file share.
struct SqliteFile {
    std::string path;
    Descriptor lock;
    std::int64_t session = static_cast<std::int64_t>(from_big_endian(crypto::random_bytes(4)));
    /// SQLite's own busy handler sleeps and retries, which lets a busy writer starve the others.
    std::mutex writer;
    std::mutex next_writer;
};

class SqliteRow : public Row {
public:
    explicit SqliteRow(sqlite3_stmt* statement) : statement_(statement) {}

    std::int64_t number(int column) const override { return libsqlite().sqlite3_column_int64(statement_, column); }
    std::string_view text(int column) const override { return as_text(blob(column)); }
    ByteView blob(int column) const override {
        const auto* data = static_cast<const std::uint8_t*>(libsqlite().sqlite3_column_blob(statement_, column));
        return {data, static_cast<std::size_t>(libsqlite().sqlite3_column_bytes(statement_, column))};
    }

private:
    sqlite3_stmt* statement_;
};

class Sqlite : public Database {
public:
    explicit Sqlite(std::shared_ptr<SqliteFile> file) : file_(std::move(file)) {
        sqlite3* opened = nullptr;
        const int result = libsqlite().sqlite3_open_v2(file_->path.c_str(), &opened,
                                                       SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, nullptr);
        connection_.reset(opened);
        check(result);
        libsqlite().sqlite3_busy_timeout(opened, 10'000);
        check(
            libsqlite().sqlite3_exec(opened,
                                     "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA cache_size = -8000;"
                                     "PRAGMA wal_autocheckpoint = 8000; PRAGMA journal_size_limit = 67108864",
                                     nullptr, nullptr, nullptr));
    }

    std::int64_t run(std::string_view sql, Parameters parameters, const RowReader& read) override {
        const std::unique_ptr<sqlite3_stmt, decltype(&sqlite3_reset)> statement(prepare(sql),
                                                                                libsqlite().sqlite3_reset);
        int index = 0;
        for (const Parameter& parameter : parameters) {
            check(bind(statement.get(), ++index, parameter));
        }
        int result = SQLITE_OK;
        while ((result = libsqlite().sqlite3_step(statement.get())) == SQLITE_ROW) {
            if (read) {
                read(SqliteRow(statement.get()));
            }
        }
        check(result);
        return libsqlite().sqlite3_changes64(connection_.get());
    }

    void run_script(const std::string& sql) override {
        check(libsqlite().sqlite3_exec(connection_.get(), sql.c_str(), nullptr, nullptr, nullptr));
    }

    void in_transaction(const std::function<void()>& work) override {
        std::unique_lock in_line(file_->next_writer);
        const std::scoped_lock writing(file_->writer);
        in_line.unlock();
        between("BEGIN IMMEDIATE", work);
    }
    void in_snapshot(const std::function<void()>& work) override { between("BEGIN", work); }

    bool is_shared() const override { return false; }
    std::int64_t session() override { return file_->session; }
    bool is_alive(std::int64_t other) override { return other == file_->session; }

    std::unique_ptr<Database> connect_again() const override { return std::make_unique<Sqlite>(file_); }

private:
    using Statement = std::unique_ptr<sqlite3_stmt, decltype(&sqlite3_finalize)>;

    void between(std::string_view begin, const std::function<void()>& work) {
        run(begin, {}, {});
        try {
            work();
            run("COMMIT", {}, {});
        } catch (...) {
            libsqlite().sqlite3_exec(connection_.get(), "ROLLBACK", nullptr, nullptr, nullptr);
            throw;
        }
    }

    void check(int result) const {
        if (result == SQLITE_OK || result == SQLITE_DONE) {
            return;
        }
        throw Error(result == SQLITE_CONSTRAINT ? ErrorCode::conflict : ErrorCode::io, printable(file_->path),
                    libsqlite().sqlite3_errmsg(connection_.get()),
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
            check(libsqlite().sqlite3_prepare_v3(connection_.get(), numbered.c_str(), -1, SQLITE_PREPARE_PERSISTENT,
                                                 &statement, nullptr));
            found = statements_.emplace(sql, Statement(statement, libsqlite().sqlite3_finalize)).first;
        }
        return found->second.get();
    }

    static int bind(sqlite3_stmt* statement, int index, const Parameter& parameter) {
        if (index > libsqlite().sqlite3_bind_parameter_count(statement)) {
            return SQLITE_OK;
        }
        if (const auto* number = std::get_if<std::int64_t>(&parameter)) {
            return libsqlite().sqlite3_bind_int64(statement, index, *number);
        }
        if (const auto* text = std::get_if<std::string_view>(&parameter)) {
            return libsqlite().sqlite3_bind_text(statement, index, text->empty() ? "" : text->data(),
                                                 static_cast<int>(text->size()), SQLITE_STATIC);
        }
        const ByteView blob = std::get<ByteView>(parameter);
        return libsqlite().sqlite3_bind_blob(statement, index, blob.data(), static_cast<int>(blob.size()),
                                             SQLITE_STATIC);
    }

    std::shared_ptr<SqliteFile> file_;
    std::unique_ptr<sqlite3, decltype(&sqlite3_close_v2)> connection_{nullptr, libsqlite().sqlite3_close_v2};
    std::map<std::string, Statement, std::less<>> statements_;
};

}  // namespace

std::unique_ptr<Database> open_sqlite(const std::string& path, Access access) {
    auto file = std::make_shared<SqliteFile>();
    file->path = path;
    file->lock = Descriptor(::open(path.c_str(), O_RDWR | O_CLOEXEC | (access == Access::server ? O_CREAT : 0), 0600));
    if (!file->lock) {
        throw Error(ErrorCode::io, printable(path), cat("cannot be opened: ", std::generic_category().message(errno)),
                    "Check the path and its permissions");
    }
    // Two engines on one file would each take the other's jobs for left over from a crash.
    if (access == Access::server && ::flock(file->lock.get(), LOCK_EX | LOCK_NB) != 0) {
        throw Error(ErrorCode::io, printable(path), "is in use by another server", "Stop that one first");
    }
    return std::make_unique<Sqlite>(std::move(file));
}

}  // namespace ota::store
