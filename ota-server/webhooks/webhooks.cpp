#include <algorithm>

#include <ota-server/webhooks/webhooks.hpp>

namespace ota::webhooks {

void Webhooks::prepare(const std::vector<Settings>& settings) {
    store::Database& database = store_.database();
    for (const Settings& each : settings) {
        if (std::ranges::count(senders_, each.name, &Sender::name) == 0) {
            database.revive();
            store::WebhookCursor(database, each.name).add(store::EventFeed(database).catch_up(), clock_now());
        }
    }
}

void Webhooks::replace(const std::vector<Settings>& settings) {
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
