#include <ota-server/webhooks/webhooks.hpp>

namespace ota::webhooks {

void Webhooks::replace(const std::vector<Settings>& settings) {
    store::Database& database = store_.database();
    for (const Settings& each : settings) {
        database.revive();
        store::WebhookCursor(database, each.name).add(store::EventFeed(database).catch_up(), clock_now());
    }
    stop();
    for (const Settings& each : settings) {
        senders_.emplace_back(store_, each);
    }
}

void Webhooks::stop() {
    for (Sender& sender : senders_) {
        sender.stop();
    }
    senders_.clear();
}

}  // namespace ota::webhooks
