#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <variant>

#include <lib23048/base/bytes.hpp>

namespace ota::store {

/// An empty one is NULL.
using Parameter = std::variant<std::monostate, std::int64_t, std::string_view, ByteView>;
using Parameters = std::initializer_list<Parameter>;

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
    /// Another connection to the same database.
    virtual std::unique_ptr<Database> connect_again() const = 0;

    /// The first column of the first row, if there is one.
    std::optional<std::int64_t> number(std::string_view sql, Parameters parameters = {}) {
        std::optional<std::int64_t> result;
        run(sql, parameters, [&](const Row& row) { result = result.value_or(row.number(0)); });
        return result;
    }
};

/// Creates the file if need be. Throws Error if another process has it open.
std::unique_ptr<Database> open_sqlite(const std::string& path);

}  // namespace ota::store
