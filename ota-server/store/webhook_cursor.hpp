#pragma once

#include <ota-server/store/database.hpp>

namespace ota::store {

/// How far a webhook has come, which all servers share.
struct WebhookProgress {
    /// The cursor in the feed.
    std::int64_t delivered = 0;
    /// These four are of the calls that have failed since the last that did not.
    std::int64_t failures = 0;
    std::optional<Time> failing_since{};
    std::optional<Time> next_try{};
    std::string problem{};
};

struct WebhookStatus : WebhookProgress {
    std::string name{};
    /// The age of the oldest event after the cursor.
    Duration behind{};
};

/// Of the webhooks that some server has had in its configuration in the last few minutes, by name.
std::vector<WebhookStatus> webhook_statuses(Database& database, Time now);

/// The row of one webhook. Call it outside a transaction.
class WebhookCursor {
public:
    WebhookCursor(Database& database, std::string name) : database_(&database), name_(std::move(name)) {}

    /// Starts it after that event, unless it has a cursor already.
    void add(std::int64_t after, Time now);
    /// Now and then it also notes that the webhook is still configured.
    WebhookProgress read(Time now);
    void save(const WebhookProgress& progress);
    /// Runs `work` unless another server is at it. One that leaves the database alone for `patience` loses its turn.
    void with_turn(Duration patience, const std::function<void()>& work);

private:
    Database* database_;
    std::string name_;
};

}  // namespace ota::store
