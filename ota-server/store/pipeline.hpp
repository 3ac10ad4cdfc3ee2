#pragma once

#include <map>

#include <ota-server/store/database.hpp>

struct pg_conn;
struct pg_result;

namespace ota::store {

/// A libpq connection in pipeline mode, on which nothing waits for ever.
class Pipeline {
public:
    /// In PostgreSQL's binary form.
    struct Argument {
        unsigned type = 0;
        std::optional<std::string> value{};
    };

    /// Throws Error if it cannot connect.
    explicit Pipeline(const std::string& url);

    void add(std::string_view sql, const std::vector<Argument>& arguments, const RowReader& read);
    /// One round trip for all that was added. Returns the last statement's tag, such as "UPDATE 3".
    std::string flush();
    /// Flushes, and calls no reader and throws nothing.
    void discard() noexcept;
    void run_script(const std::string& sql);
    /// Has the statement prepared again, as when its columns have changed.
    void forget(std::string_view sql) { statements_.erase(std::string(sql)); }

    bool is_usable();
    void close() { connection_.reset(); }
    /// How long the database may stay silent; nothing for ever.
    void set_patience(std::optional<Duration> patience) { patience_ = patience; }

private:
    using Result = std::unique_ptr<pg_result, void (*)(pg_result*)>;
    struct Pending {
        RowReader read;
        /// The statement, if this prepares one.
        std::string prepares;
    };

    /// Closes the connection, and throws Error.
    [[noreturn]] void give_up(const std::string& cause);
    void require(int success);
    Result next_result();
    static void check(const Result& result);

    std::unique_ptr<pg_conn, void (*)(pg_conn*)> connection_;
    std::optional<Duration> patience_;
    std::vector<Pending> pending_;
    std::map<std::string, std::string, std::less<>> statements_;
    std::size_t prepared_ = 0;
};

}  // namespace ota::store
