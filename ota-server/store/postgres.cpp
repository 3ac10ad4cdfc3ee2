#include <array>
#include <map>

#include <libpq-fe.h>

#include <lib23048/internal/text.hpp>
#include <lib23048/internal/wire.hpp>
#include <lib23048/packet/internal/crypto.hpp>
#include <ota-server/store/database.hpp>
#include <ota-server/support/late_library.hpp>

namespace ota::store {
namespace {

struct Libpq {
    LateLibrary library{OTA_LIBPQ, "libpq5"};
    OTA_LATE_FUNCTION(PQclear);
    OTA_LATE_FUNCTION(PQcmdStatus);
    OTA_LATE_FUNCTION(PQcmdTuples);
    OTA_LATE_FUNCTION(PQconnectdbParams);
    OTA_LATE_FUNCTION(PQconsumeInput);
    OTA_LATE_FUNCTION(PQerrorMessage);
    OTA_LATE_FUNCTION(PQexec);
    OTA_LATE_FUNCTION(PQexecPrepared);
    OTA_LATE_FUNCTION(PQfinish);
    OTA_LATE_FUNCTION(PQgetlength);
    OTA_LATE_FUNCTION(PQgetvalue);
    OTA_LATE_FUNCTION(PQhost);
    OTA_LATE_FUNCTION(PQntuples);
    OTA_LATE_FUNCTION(PQprepare);
    OTA_LATE_FUNCTION(PQresultErrorField);
    OTA_LATE_FUNCTION(PQresultStatus);
    OTA_LATE_FUNCTION(PQstatus);
};

const Libpq& pq() {
    static const Libpq functions;
    return functions;
}

using PgResult = std::unique_ptr<PGresult, decltype(&PQclear)>;

class PostgresRow : public Row {
public:
    PostgresRow(const PGresult* result, int row) : result_(result), row_(row) {}

    std::int64_t number(int column) const override { return static_cast<std::int64_t>(from_big_endian(blob(column))); }
    std::string_view text(int column) const override {
        return {pq().PQgetvalue(result_, row_, column),
                static_cast<std::size_t>(pq().PQgetlength(result_, row_, column))};
    }
    ByteView blob(int column) const override { return as_bytes(text(column)); }

private:
    const PGresult* result_;
    int row_;
};

class Postgres : public Database {
public:
    explicit Postgres(std::string url) : url_(std::move(url)) { connect(); }

    std::int64_t run(std::string_view sql, Parameters parameters, const RowReader& read) override;

    void run_script(const std::string& sql) override {
        // The schema is written for SQLite.
        std::string own = sql;
        for (const auto& [from, to] : {std::pair<std::string_view, std::string_view>{" WITHOUT ROWID", ""},
                                       {" INTEGER", " BIGINT"},
                                       {" BLOB", " BYTEA"},
                                       {" TEXT", " TEXT COLLATE \"C\""}}) {
            for (std::size_t at = 0; (at = own.find(from, at)) != std::string::npos; at += to.size()) {
                own.replace(at, from.size(), to);
            }
        }
        checked(pq().PQexec(connection_.get(), own.c_str()));
    }

    void scan(const std::string& sql, const RowReader& read) override {
        run_script(cat("DECLARE scan NO SCROLL CURSOR FOR ", sql));
        statements_.erase("FETCH 1000 FROM scan");  // Its columns have changed.
        while (run("FETCH 1000 FROM scan", {}, read) > 0) {
        }
        run_script("CLOSE scan");
    }

    void in_transaction(const std::function<void()>& work) override {
        if (pq().PQstatus(connection_.get()) != CONNECTION_OK) {
            connect();
        }
        // One writer at a time, as in SQLite, so that every rule holds alike on both.
        between("BEGIN; SELECT pg_advisory_xact_lock(23048)", work);
    }
    void in_snapshot(const std::function<void()>& work) override {
        between("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY", work);
    }

    bool is_usable() override {
        // The first read takes the server's farewell, and the second the end of the stream.
        return pq().PQconsumeInput(connection_.get()) == 1 && pq().PQconsumeInput(connection_.get()) == 1;
    }
    bool is_shared() const override { return true; }

    std::int64_t session() override {
        if (session_ == 0) {
            const auto id = static_cast<std::int64_t>(from_big_endian(crypto::random_bytes(7)) | 1ULL << 56U);

            run_script(cat("SELECT pg_advisory_lock(", id, ")"));
            session_ = id;
        }
        return session_;
    }
    bool is_alive(std::int64_t other) override {
        return other == session_ || number("SELECT pg_try_advisory_xact_lock($1)", {other}) == 0;
    }

    std::unique_ptr<Database> connect_again() const override { return std::make_unique<Postgres>(url_); }

private:
    void connect() {
        const std::array<const char*, 6> names{"connect_timeout",  "tcp_user_timeout", "keepalives_idle",
                                               "application_name", "dbname",           nullptr};
        const std::array<const char*, 6> values{"5", "30000", "10", "ota-server", url_.c_str(), nullptr};
        connection_.reset(pq().PQconnectdbParams(names.data(), values.data(), 1));
        statements_.clear();
        session_ = 0;
        if (pq().PQstatus(connection_.get()) != CONNECTION_OK) {
            // A URL that libpq cannot parse is quoted whole, password and all.
            fail(pq().PQhost(connection_.get()) != nullptr && *pq().PQhost(connection_.get()) != 0
                     ? pq().PQerrorMessage(connection_.get())
                     : "its URL cannot be read",
                 "");
        }
        // By the timeouts, a server that hangs loses its session too, and with it the lock and its jobs.
        run_script(
            "SET synchronous_commit = on; SET enable_seqscan = off; SET jit = off; SET client_min_messages = error;"
            "SET idle_session_timeout = '30s'; SET idle_in_transaction_session_timeout = '30s'");
    }

    [[noreturn]] static void fail(std::string_view message, std::string_view state) {
        throw Error(state.starts_with("23")   ? ErrorCode::conflict
                    : state.starts_with("22") ? ErrorCode::invalid_argument
                                              : ErrorCode::io,
                    "the database", printable(trim(message.substr(0, message.find('\n')))),
                    state.starts_with("22") ? "Send UTF-8 text"
                                            : "Check that PostgreSQL runs and has room, and the 'database' setting");
    }

    PgResult checked(PGresult* given) const {
        PgResult result(given, pq().PQclear);
        if (pq().PQresultStatus(given) != PGRES_COMMAND_OK && pq().PQresultStatus(given) != PGRES_TUPLES_OK) {
            const char* state = pq().PQresultErrorField(given, PG_DIAG_SQLSTATE);
            fail(pq().PQerrorMessage(connection_.get()), state != nullptr ? state : "");
        }
        return result;
    }

    void between(const char* begin, const std::function<void()>& work) {
        try {
            checked(pq().PQexec(connection_.get(), begin));
            work();
            if (std::string_view(pq().PQcmdStatus(checked(pq().PQexec(connection_.get(), "COMMIT")).get())) !=
                "COMMIT") {
                fail("the transaction was rolled back", "");
            }
        } catch (...) {
            pq().PQclear(pq().PQexec(connection_.get(), "ROLLBACK"));
            throw;
        }
    }

    std::string url_;
    std::unique_ptr<PGconn, decltype(&PQfinish)> connection_{nullptr, pq().PQfinish};
    std::map<std::string, std::string, std::less<>> statements_;
    std::size_t prepared_ = 0;
    std::int64_t session_ = 0;
};

std::int64_t Postgres::run(std::string_view sql, Parameters parameters, const RowReader& read) {
    constexpr std::array<Oid, 3> int8_text_bytea{20, 25, 17};
    std::vector<Oid> types;
    std::vector<Bytes> numbers;
    std::vector<const char*> values;
    std::vector<int> lengths;
    for (const Parameter& parameter : parameters) {
        const auto* number = std::get_if<std::int64_t>(&parameter);
        const auto* text = std::get_if<std::string_view>(&parameter);
        const std::string_view value = text != nullptr
                                           ? *text
                                           : as_text(number != nullptr ? numbers.emplace_back(big_endian(*number, 8))
                                                                       : std::get<ByteView>(parameter));
        types.push_back(int8_text_bytea.at(parameter.index()));
        values.push_back(value.empty() ? "" : value.data());
        lengths.push_back(static_cast<int>(value.size()));
    }
    const int count = static_cast<int>(types.size());
    auto statement = statements_.find(sql);
    if (statement == statements_.end()) {
        const std::string name = cat("s", ++prepared_);
        checked(pq().PQprepare(connection_.get(), name.c_str(), std::string(sql).c_str(), count, types.data()));
        statement = statements_.emplace(sql, name).first;
    }
    const std::vector<int> binary(types.size(), 1);
    const PgResult result = checked(pq().PQexecPrepared(connection_.get(), statement->second.c_str(), count,
                                                        values.data(), lengths.data(), binary.data(), 1));
    for (int row = 0; read && row < pq().PQntuples(result.get()); ++row) {
        read(PostgresRow(result.get(), row));
    }
    return static_cast<std::int64_t>(parse_unsigned(pq().PQcmdTuples(result.get())).value_or(0));
}

}  // namespace

bool is_postgres_url(std::string_view name) {
    return name.starts_with("postgresql://") || name.starts_with("postgres://");
}

std::unique_ptr<Database> open_database(const std::string& name, Access access) {
    return is_postgres_url(name) ? std::make_unique<Postgres>(name) : open_sqlite(name, access);
}

}  // namespace ota::store
