#pragma once

#include <functional>
#include <memory>
#include <optional>

#include <lib23048/base/bytes.hpp>
#include <ota-server/support/clock.hpp>

namespace ota::store {

/// A value for a statement. It only views text and octets. A time goes in as milliseconds since 1970.
struct Parameter {
    enum class Type : std::uint8_t { number, text, blob };

    template <std::integral T>
    Parameter(T value) : number(static_cast<std::int64_t>(value)) {}
    Parameter(Time value) : number(to_milliseconds(value)) {}
    Parameter(std::string_view value) : type(Type::text), bytes(value) {}
    Parameter(const std::string& value) : type(Type::text), bytes(value) {}
    Parameter(const char* value) : type(Type::text), bytes(value) {}
    Parameter(ByteView value) : type(Type::blob), bytes(reinterpret_cast<const char*>(value.data()), value.size()) {}
    Parameter(const Bytes& value) : Parameter(ByteView(value)) {}
    template <typename T>
    Parameter(const std::optional<T>& value) : Parameter(value ? Parameter(*value) : null(Parameter(T()).type)) {}

    static Parameter null(Type type) {
        Parameter parameter(0);
        parameter.type = type;
        parameter.is_null = true;
        return parameter;
    }
    /// For text or octets.
    Parameter null_if_empty() const { return bytes.empty() ? null(type) : *this; }

    Type type = Type::number;
    bool is_null = false;
    std::int64_t number = 0;
    std::string_view bytes;
};

/// A view that lasts as long as the call that it is made for.
class Parameters : public std::span<const Parameter> {
public:
    Parameters() = default;
    Parameters(std::initializer_list<Parameter> list) : span(list.begin(), list.size()) {}
    Parameters(const std::vector<Parameter>& list) : span(list) {}
};

/// Many rows of parameters, with copies of their values. Each column has one type.
class RowSet {
public:
    void add(Parameters row);

    std::size_t rows() const { return columns_ == 0 ? 0 : cells_.size() / columns_; }
    std::size_t columns() const { return columns_; }
    Parameter at(std::size_t row, std::size_t column) const;

private:
    struct Cell {
        Parameter::Type type;
        bool is_null;
        std::size_t length;
        /// The value of a number, and else where it starts in bytes_.
        std::int64_t value;
    };

    std::size_t columns_ = 0;
    std::vector<Cell> cells_;
    std::string bytes_;
};

/// One statement, with parameters $1, $2 and so on. It only views its text.
struct Sql {
    Sql(const char* both) : sqlite(both), postgres(both) {}
    Sql(const std::string& both) : sqlite(both), postgres(both) {}
    Sql(std::string_view for_sqlite, std::string_view for_postgres) : sqlite(for_sqlite), postgres(for_postgres) {}

    std::string_view sqlite;
    std::string_view postgres;
};

/// NULL reads as 0 or empty. The views last until the next row.
class Row {
public:
    virtual ~Row() = default;
    virtual bool is_null(int column) const = 0;
    virtual std::int64_t number(int column) const = 0;
    virtual std::string_view text(int column) const = 0;
    virtual ByteView blob(int column) const = 0;

    std::optional<std::int64_t> maybe_number(int column) const {
        return is_null(column) ? std::nullopt : std::optional(number(column));
    }
    Time time(int column) const { return from_milliseconds(number(column)); }
    std::optional<Time> maybe_time(int column) const {
        return is_null(column) ? std::nullopt : std::optional(time(column));
    }
};

/// It must run no statement itself.
using RowReader = std::function<void(const Row&)>;

/// One connection, for one thread at a time. Failures throw Error (io), or Error (conflict) for a broken constraint.
/// Statements are prepared once, by their text.
class Database {
public:
    virtual ~Database() = default;

    /// Returns how many rows it changed. What was sent before it runs first.
    virtual std::int64_t run(const Sql& sql, Parameters parameters = {}, const RowReader& read = {}) = 0;
    /// Inside a transaction: as run, but it may wait for the next run, flush or commit, to share their round trip.
    virtual void send(const Sql& sql, Parameters parameters = {}, const RowReader& read = {}) {
        run(sql, parameters, read);
    }
    /// As send, for a set. SQLite runs its statement for each row. PostgreSQL runs its own once, and each of its
    /// parameters is the array of a column.
    virtual void send_rows(const Sql& sql, const RowSet& rows, const RowReader& read = {}) = 0;
    virtual void flush() {}
    /// Several statements, with no parameters.
    virtual void run_script(const std::string& sql) = 0;

    /// Commits to disk if `work` returns, and rolls back if it throws. SQLite's writers take turns; PostgreSQL's run
    /// side by side, and must lock the rows that they rely on.
    virtual void in_transaction(const std::function<void()>& work) = 0;
    /// All that `work` reads is of one moment, and it holds up no writer.
    virtual void in_snapshot(const std::function<void()>& work) = 0;
    /// Inside either: reads any number of rows without holding them all. This `read` may run other statements.
    virtual void scan(const std::string& sql, const RowReader& read) { run(sql, {}, read); }
    /// Outside a transaction: runs `work`, which may have many, while no other connection does the same. Whatever adds,
    /// changes or lists the cards for a campaign does so. Engines and single jobs never do, so they are not held up.
    virtual void with_fleet_lock(const std::function<void()>& work) = 0;

    /// Outside a transaction: clears deleted rows from the log beside an SQLite file, if no reader is in the way.
    virtual void forget_old_versions() {}

    /// False once the other end has closed the connection.
    virtual bool is_usable() { return true; }
    /// Connects again if it must.
    virtual void revive() {}
    /// Whether a statement may take any time, as a migration does. Otherwise a database that hangs is given up.
    virtual void set_patient(bool /*patient*/) {}
    /// Whether other servers may use it too, which is so of PostgreSQL.
    virtual bool is_shared() const = 0;
    /// Another connection to the same database.
    virtual std::unique_ptr<Database> connect_again() const = 0;

    /// A locking clause, which SQLite has no need of.
    std::string_view locking(std::string_view clause) const { return is_shared() ? clause : ""; }
    /// The first column of the first row, if there is one and it is not NULL.
    std::optional<std::int64_t> number(const Sql& sql, Parameters parameters = {}) {
        std::optional<std::int64_t> result;
        run(sql, parameters, [&](const Row& row) { result = result ? result : row.maybe_number(0); });
        return result;
    }
};

enum class Access : std::uint8_t {
    server,     ///< Creates an SQLite file if need be, and throws Error if another server has it open.
    visitor,    ///< The file must be there, and a server may have it open.
    alone,      ///< As a server, but it throws Error while any server is connected, and keeps them out.
    read_only,  ///< A file that nothing writes, which may be on a read-only volume.
};

std::unique_ptr<Database> open_sqlite(const std::string& path, Access access = Access::server);
/// By a PostgreSQL URL, or else the path of an SQLite file.
std::unique_ptr<Database> open_database(const std::string& name, Access access = Access::server);
bool is_postgres_url(std::string_view name);

}  // namespace ota::store
