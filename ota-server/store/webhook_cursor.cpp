#include <algorithm>

#include <lib23048/base/error.hpp>
#include <lib23048/common/text.hpp>
#include <ota-server/store/webhook_cursor.hpp>

namespace ota::store {
namespace {

constexpr std::string_view webhook_columns = "delivered, failures, failing_since, next_try, problem";
constexpr std::chrono::minutes webhook_beat{1};

WebhookProgress read_webhook_progress(const Row& row) {
    return {row.number(0), row.number(1), row.maybe_time(2), row.maybe_time(3), std::string(row.text(4))};
}

}  // namespace

std::vector<WebhookStatus> webhook_statuses(Database& database, Time now) {
    std::vector<WebhookStatus> all;
    database.run(
        cat("SELECT ", webhook_columns,
            ", name, (SELECT time FROM event_batches WHERE last_event > delivered ORDER BY last_event LIMIT 1) "
            "FROM webhooks WHERE seen > $1 ORDER BY name"),
        {now - 3 * webhook_beat}, [&](const Row& row) {
            all.push_back({read_webhook_progress(row), std::string(row.text(5)),
                           std::max(now - row.maybe_time(6).value_or(now), Duration())});
        });
    return all;
}

void WebhookCursor::add(std::int64_t after, Time now) {
    database_->in_transaction([&] {
        database_->send(
            "INSERT INTO webhooks VALUES ($1, $2, $3, 0, NULL, NULL, '') ON CONFLICT (name) DO UPDATE SET seen = $2",
            {name_, now, after});
    });
}

WebhookProgress WebhookCursor::read(Time now) {
    WebhookProgress progress;
    Time seen;
    database_->run(cat("SELECT ", webhook_columns, ", seen FROM webhooks WHERE name = $1"), {name_},
                   [&](const Row& row) {
                       progress = read_webhook_progress(row);
                       seen = row.time(5);
                   });
    // If a failover has lost its row, it starts at the oldest event.
    if (now - seen > webhook_beat) {
        add(0, now);
    }
    return progress;
}

void WebhookCursor::save(const WebhookProgress& progress) {
    database_->in_transaction([&] {
        database_->send(
            "UPDATE webhooks SET delivered = $2, failures = $3, failing_since = $4, next_try = $5, problem = $6 WHERE "
            "name = $1",
            {name_, progress.delivered, progress.failures, progress.failing_since, progress.next_try,
             progress.problem});
    });
}

void WebhookCursor::with_turn(Duration patience, const std::function<void()>& work) {
    if (!database_->is_shared()) {
        work();
        return;
    }
    // The session's lock ends with a server that dies, and needs no open transaction.
    constexpr std::string_view lock = "(23051, hashtext(current_schema() || ' ' || $1))";
    if (!database_->number(cat("SELECT 1 WHERE pg_try_advisory_lock", lock), {name_})) {
        return;
    }
    const auto unlock = [&] {
        database_->run(cat("SELECT pg_advisory_unlock", lock, ", set_config('idle_session_timeout', NULL, false)"),
                       {name_});
    };
    try {
        database_->run("SELECT set_config('idle_session_timeout', $1, false)",
                       {cat(patience / std::chrono::milliseconds(1))});
        work();
    } catch (...) {
        if (database_->is_usable()) {
            unlock();
        }
        throw;
    }
    unlock();
}

}  // namespace ota::store
