#include <algorithm>
#include <array>
#include <utility>

#include <libpq-fe.h>
#include <poll.h>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/store/pipeline.hpp>

namespace ota::store {
namespace {

class PostgresRow : public Row {
public:
    PostgresRow(const PGresult* result, int row) : result_(result), row_(row) {}

    bool is_null(int column) const override { return PQgetisnull(result_, row_, column) != 0; }
    std::int64_t number(int column) const override { return static_cast<std::int64_t>(from_big_endian(blob(column))); }
    std::string_view text(int column) const override {
        return {PQgetvalue(result_, row_, column), static_cast<std::size_t>(PQgetlength(result_, row_, column))};
    }
    ByteView blob(int column) const override { return as_bytes(text(column)); }

private:
    const PGresult* result_;
    int row_;
};

[[noreturn]] void throw_postgres_error(std::string_view message, std::string_view state = "") {
    throw Error(state.starts_with("23")   ? ErrorCode::conflict
                : state.starts_with("22") ? ErrorCode::invalid_argument
                                          : ErrorCode::io,
                "the database", printable(trim(message.substr(0, message.find('\n')))),
                state.starts_with("22") ? "Send UTF-8 text"
                                        : "Check that PostgreSQL runs and has room, and the 'database' setting");
}

}  // namespace

Pipeline::Pipeline(const std::string& url) : connection_(nullptr, PQfinish) {
    const std::array<const char*, 6> names{"connect_timeout",  "tcp_user_timeout", "keepalives_idle",
                                           "application_name", "dbname",           nullptr};
    const std::array<const char*, 6> values{"5", "30000", "10", "ota-server", url.c_str(), nullptr};
    connection_.reset(PQconnectdbParams(names.data(), values.data(), 1));
    if (PQstatus(connection_.get()) != CONNECTION_OK) {
        // A URL that libpq cannot parse is quoted whole, password and all.
        const char* host = PQhost(connection_.get());
        give_up(host != nullptr && *host != 0 ? PQerrorMessage(connection_.get()) : "its URL cannot be read");
    }
    PQsetNoticeProcessor(
        connection_.get(), [](void*, const char*) {}, nullptr);
    require(PQsetnonblocking(connection_.get(), 1) == 0 ? 1 : 0);
}

void Pipeline::give_up(const std::string& cause) {
    connection_.reset();
    pending_.clear();
    throw_postgres_error(cause);
}

void Pipeline::require(int success) {
    if (success != 1) {
        give_up(connection_ ? PQerrorMessage(connection_.get()) : "the connection was lost");
    }
}

bool Pipeline::is_usable() {
    // The first read takes the server's farewell, and the second the end of the stream.
    return connection_ && PQconsumeInput(connection_.get()) == 1 && PQconsumeInput(connection_.get()) == 1;
}

void Pipeline::add(std::string_view sql, const std::vector<Argument>& arguments, const RowReader& read) {
    PGconn* connection = connection_.get();
    require(PQenterPipelineMode(connection));
    std::vector<Oid> types;
    std::vector<const char*> values;
    std::vector<int> lengths;
    // A prepared statement fixes the number and types of its parameters, and callers of one text may differ in them.
    std::string typed_sql(sql);
    for (const auto& [type, value] : arguments) {
        typed_sql += cat(" --", type);
        types.push_back(type);
        values.push_back(value ? value->data() : nullptr);
        lengths.push_back(value ? static_cast<int>(value->size()) : 0);
    }
    const int count = static_cast<int>(types.size());
    auto statement = statements_.find(typed_sql);
    if (statement == statements_.end()) {
        statement = statements_.emplace(typed_sql, cat("s", ++prepared_)).first;
        require(PQsendPrepare(connection, statement->second.c_str(), statement->first.c_str(), count, types.data()));
        pending_.push_back({{}, statement->first});
    }
    const std::vector<int> binary(types.size(), 1);
    require(PQsendQueryPrepared(connection, statement->second.c_str(), count, values.data(), lengths.data(),
                                binary.data(), 1));
    pending_.push_back({read, ""});
}

Pipeline::Result Pipeline::next_result() {
    PGconn* connection = connection_.get();
    for (int unsent = PQflush(connection); PQisBusy(connection) == 1; unsent = PQflush(connection)) {
        require(unsent >= 0 ? 1 : 0);
        pollfd socket{PQsocket(connection), static_cast<short>(POLLIN | (unsent == 1 ? POLLOUT : 0)), 0};
        if (::poll(&socket, 1, patience_ ? static_cast<int>(*patience_ / std::chrono::milliseconds(1)) : -1) == 0) {
            give_up(cat("it has not answered for ", to_text(patience_.value_or(Duration()))));
        }
        require(PQconsumeInput(connection));
    }
    Result result(PQgetResult(connection), PQclear);
    require(PQstatus(connection) == CONNECTION_OK ? 1 : 0);
    return result;
}

void Pipeline::check(const Result& result) {
    if (PQresultStatus(result.get()) == PGRES_FATAL_ERROR) {
        const char* state = PQresultErrorField(result.get(), PG_DIAG_SQLSTATE);
        throw_postgres_error(PQresultErrorMessage(result.get()), state != nullptr ? state : "");
    }
}

std::string Pipeline::flush() {
    if (pending_.empty()) {
        return "";
    }
    require(PQpipelineSync(connection_.get()));
    // All are fetched first, so that a reader that throws leaves the connection in order.
    std::vector<Result> results;
    for (Result result = next_result(); PQresultStatus(result.get()) != PGRES_PIPELINE_SYNC; result = next_result()) {
        if (result) {
            results.push_back(std::move(result));
        }
    }
    require(PQexitPipelineMode(connection_.get()));
    const std::vector<Pending> sent = std::exchange(pending_, {});
    for (std::size_t i = 0; i < sent.size(); ++i) {
        if (i >= results.size() || PQresultStatus(results[i].get()) != PGRES_COMMAND_OK) {
            statements_.erase(sent[i].prepares);
        }
    }
    std::ranges::for_each(results, check);
    for (std::size_t i = 0; i < sent.size(); ++i) {
        for (int row = 0; sent[i].read && row < PQntuples(results.at(i).get()); ++row) {
            sent[i].read(PostgresRow(results[i].get(), row));
        }
    }
    return PQcmdStatus(results.back().get());
}

void Pipeline::discard() noexcept {
    for (Pending& each : pending_) {
        each.read = {};
    }
    try {
        flush();
    } catch (const std::exception&) {
        pending_.clear();  // The caller has an error to report already.
    }
}

void Pipeline::run_script(const std::string& sql) {
    flush();
    require(PQsendQuery(connection_.get(), sql.c_str()));
    std::vector<Result> results;
    while (Result result = next_result()) {
        results.push_back(std::move(result));
    }
    std::ranges::for_each(results, check);
}

}  // namespace ota::store
