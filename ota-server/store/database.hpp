#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <variant>

#include <lib23048/base/bytes.hpp>

namespace ota::store {

using Parameter = std::variant<std::int64_t, std::string_view, ByteView>;

/// A view that lasts as long as the call that it is made for.
class Parameters : public std::span<const Parameter> {
public:
    Parameters() = default;
    Parameters(std::initializer_list<Parameter> list) : span(list.begin(), list.size()) {}
    Parameters(const std::vector<Parameter>& list) : span(list) {}
};

/// NULL reads as 0 or empty. The views last until the next row.
class Row {
public:
    virtual ~Row() = default;
    virtual std::int64_t number(int column) const = 0;
    virtual std::string_view text(int column) const = 0;
    virtual ByteView blob(int column) const = 0;
};

using RowReader = std::function<void(const Row&)>;

/// One connection, for one thread at a time. Failures throw Error (io), or Error (conflict) for a broken constraint.
class Database {
public:
    virtual ~Database() = default;

    /// Runs one statement with parameters $1, $2 and so on. Returns how many rows it changed.
    /// Statements are prepared once, by their text. `read` must not run the same one.
    virtual std::int64_t run(std::string_view sql, Parameters parameters = {}, const RowReader& read = {}) = 0;
    /// Several statements, with no parameters.
    virtual void run_script(const std::string& sql) = 0;
    /// Commits to disk if `work` returns, and rolls back if it throws.
    virtual void in_transaction(const std::function<void()>& work) = 0;
    /// All that `work` reads is of one moment, and it holds up no writer.
    virtual void in_snapshot(const std::function<void()>& work) = 0;
    /// Inside either: reads any number of rows without holding them all.
    virtual void scan(const std::string& sql, const RowReader& read) { run(sql, {}, read); }
    /// False once the other end has closed the connection.
    virtual bool is_usable() { return true; }

    /// Whether other servers may use it too.
    virtual bool is_shared() const = 0;
    /// A number for this server that stays alive until the connection ends.
    virtual std::int64_t session() = 0;
    virtual bool is_alive(std::int64_t other) = 0;

    /// Inside a transaction.
    std::int64_t next_id(const std::string& table) { return number("SELECT max(id) FROM " + table).value_or(0) + 1; }

    /// Another connection to the same database.
    virtual std::unique_ptr<Database> connect_again() const = 0;

    /// The first column of the first row, if there is one.
    std::optional<std::int64_t> number(std::string_view sql, Parameters parameters = {}) {
        std::optional<std::int64_t> result;
        run(sql, parameters, [&](const Row& row) { result = result.value_or(row.number(0)); });
        return result;
    }
};

enum class Access : std::uint8_t {
    server,   ///< Creates an SQLite file if need be, and throws Error if another server has it open.
    visitor,  ///< The file must be there, and a server may have it open.
};

std::unique_ptr<Database> open_sqlite(const std::string& path, Access access = Access::server);
/// By a PostgreSQL URL, or else the path of an SQLite file.
std::unique_ptr<Database> open_database(const std::string& name, Access access = Access::server);
bool is_postgres_url(std::string_view name);

}  // namespace ota::store
