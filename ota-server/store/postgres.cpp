#include <algorithm>
#include <array>
#include <thread>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/store/pipeline.hpp>
#include <ota-server/store/schema.hpp>

namespace ota::store {
namespace {

using Argument = Pipeline::Argument;

/// By Parameter::Type: bigint, text and bytea, and their arrays.
constexpr std::array<unsigned, 3> element_types{20, 25, 17};
constexpr std::array<unsigned, 3> array_types{1016, 1009, 1001};

// Advisory locks count for a whole database, so each has the schema as its second key.
constexpr std::string_view servers_lock = "(23048, hashtext(current_schema()))";
constexpr std::string_view fleet_lock = "(23049, hashtext(current_schema()))";

void append_binary(std::string& out, std::int64_t value, int octets) {
    while (octets-- > 0) {
        out.push_back(static_cast<char>(value >> (8 * octets)));
    }
}

void append_value(std::string& out, const Parameter& parameter) {
    if (parameter.type == Parameter::Type::number) {
        append_binary(out, parameter.number, 8);
    } else {
        out += parameter.bytes;
    }
}

Argument argument_of(const Parameter& parameter) {
    Argument argument{element_types.at(static_cast<std::size_t>(parameter.type))};
    if (!parameter.is_null) {
        append_value(argument.value.emplace(), parameter);
    }
    return argument;
}

/// As array_recv reads it: dimensions, a flag for NULLs, the element type, the length, the first index, the elements.
Argument array_of(const RowSet& rows, std::size_t column) {
    const auto type = static_cast<std::size_t>(rows.at(0, column).type);
    std::string out;
    for (const std::size_t field :
         {std::size_t{1}, std::size_t{1}, std::size_t{element_types.at(type)}, rows.rows(), std::size_t{1}}) {
        append_binary(out, static_cast<std::int64_t>(field), 4);
    }
    for (std::size_t row = 0; row < rows.rows(); ++row) {
        const Parameter cell = rows.at(row, column);
        append_binary(out, cell.is_null ? -1 : cell.type == Parameter::Type::number ? 8 : std::ssize(cell.bytes), 4);
        if (!cell.is_null) {
            append_value(out, cell);
        }
    }
    return {array_types.at(type), std::move(out)};
}

class Postgres final : public Database {
public:
    Postgres(std::string url, Access access) : url_(std::move(url)), access_(access), pipeline_(url_) {
        prepare_session();
    }

    std::int64_t run(const Sql& sql, Parameters parameters, const RowReader& read) override {
        send(sql, parameters, read);
        const std::string tag = pipeline_.flush();
        return static_cast<std::int64_t>(parse_unsigned(tag.substr(tag.rfind(' ') + 1)).value_or(0));
    }

    void send(const Sql& sql, Parameters parameters, const RowReader& read) override {
        std::vector<Argument> arguments;
        std::ranges::transform(parameters, std::back_inserter(arguments), argument_of);
        pipeline_.add(sql.postgres, arguments, read);
    }

    void send_rows(const Sql& sql, const RowSet& rows, const RowReader& read) override {
        std::vector<Argument> arguments;
        arguments.reserve(rows.columns());
        for (std::size_t column = 0; column < rows.columns(); ++column) {
            arguments.push_back(array_of(rows, column));
        }
        if (rows.rows() > 0) {
            pipeline_.add(sql.postgres, arguments, read);
        }
    }

    void flush() override { pipeline_.flush(); }
    void run_script(const std::string& sql) override { pipeline_.run_script(sql); }

    void scan(const std::string& sql, const RowReader& read) override {
        constexpr const char* fetch = "FETCH 1000 FROM scan";
        run_script(cat("DECLARE scan NO SCROLL CURSOR FOR ", sql));
        pipeline_.forget(fetch);
        while (run(fetch, {}, read) > 0) {
        }
        run_script("CLOSE scan");
    }

    void in_transaction(const std::function<void()>& work) override {
        between("BEGIN ISOLATION LEVEL READ COMMITTED", work);
    }
    void in_snapshot(const std::function<void()>& work) override {
        between("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY", work);
    }

    void with_fleet_lock(const std::function<void()>& work) override {
        while (number(cat("SELECT pg_try_advisory_lock", fleet_lock)) != 1) {
            std::this_thread::sleep_for(std::chrono::milliseconds(20));
        }
        const std::string unlock = cat("RESET idle_session_timeout; SELECT pg_advisory_unlock", fleet_lock);
        try {
            // A server that hangs loses its session, and with it the lock.
            run_script(access_ == Access::server ? "SET idle_session_timeout = '30s'" : "");
            work();
        } catch (...) {
            run_if_usable(unlock);
            throw;
        }
        run_if_usable(unlock);
    }

    bool is_usable() override { return pipeline_.is_usable(); }
    void revive() override {
        if (!pipeline_.is_usable()) {
            pipeline_ = Pipeline(url_);
            prepare_session();
        }
    }
    void set_patient(bool patient) override {
        pipeline_.set_patience(
            patient || access_ != Access::server ? std::nullopt : std::optional<Duration>(std::chrono::seconds(15)));
    }
    bool is_shared() const override { return true; }
    std::unique_ptr<Database> connect_again() const override { return std::make_unique<Postgres>(url_, access_); }

private:
    /// The backends of a program that has just ended keep its lock a little longer.
    bool take_servers_lock(std::string_view function) {
        for (int tries = 0; tries < 20; ++tries) {
            if (number(cat("SELECT ", function, servers_lock)) != 0) {
                return true;
            }
            run_script("SELECT pg_sleep(0.1)");
        }
        return false;
    }

    void prepare_session() {
        set_patient(false);
        // Every statement here has an index that serves it. The tables grow a thousandfold between two ANALYZEs, so
        // neither a plan that is kept nor the statistics can be trusted to find it.
        run_script(
            "SET enable_seqscan = off; SET enable_bitmapscan = off; SET enable_hashjoin = off; SET enable_mergejoin = "
            "off;"
            "SET plan_cache_mode = force_custom_plan; SET jit = off; SET max_parallel_workers_per_gather = 0;"
            "SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') <> "
            "'remote_apply'");
        if (access_ == Access::server) {
            // A server that hangs loses its row locks by this.
            run_script("SET idle_in_transaction_session_timeout = '10s'");
        }
        if (access_ == Access::server && !take_servers_lock("pg_try_advisory_lock_shared")) {
            pipeline_.close();
            throw Error(ErrorCode::io, "the database", "is being restored, moved or given a new key",
                        "Wait until that has ended");
        }
        // Servers of schema 1 held only a lock with a large number of their own.
        if (access_ == Access::alone &&
            (!take_servers_lock("pg_try_advisory_lock") ||
             (version_of(*this) == 1 &&
              number("SELECT 1 FROM pg_locks WHERE locktype = 'advisory' AND objsubid = 1 AND database = "
                     "(SELECT oid FROM pg_database WHERE datname = current_database())")))) {
            throw Error(ErrorCode::conflict, "the database", "is in use by a server", "Stop them all first");
        }
    }

    void between(const char* begin, const std::function<void()>& work) {
        try {
            pipeline_.add(begin, {}, {});
            work();
            pipeline_.add("COMMIT", {}, {});
            if (pipeline_.flush() != "COMMIT") {
                throw Error(ErrorCode::io, "the database", "rolled the transaction back", "Its log says why");
            }
        } catch (...) {
            pipeline_.discard();
            run_if_usable("ROLLBACK");
            throw;
        }
    }

    /// For tidying up, which the end of the connection does as well.
    void run_if_usable(const std::string& sql) {
        try {
            run_script(sql);
        } catch (const Error&) {
            pipeline_.close();
        }
    }

    std::string url_;
    Access access_;
    Pipeline pipeline_;
};

}  // namespace

bool is_postgres_url(std::string_view name) {
    return name.starts_with("postgresql://") || name.starts_with("postgres://");
}

std::unique_ptr<Database> open_database(const std::string& name, Access access) {
    return is_postgres_url(name) ? std::make_unique<Postgres>(name, access) : open_sqlite(name, access);
}

}  // namespace ota::store
