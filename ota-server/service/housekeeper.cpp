#include <algorithm>
#include <utility>

#include <ota-server/dispatch/control.hpp>
#include <ota-server/service/housekeeper.hpp>
#include <ota-server/store/event_feed.hpp>
#include <ota-server/store/purge.hpp>
#include <ota-server/store/servers.hpp>
#include <ota-server/support/log.hpp>

namespace ota {

Housekeeper::~Housekeeper() {
    stopping_ = true;
    wake_.post();
    thread_.join();
}

void Housekeeper::purge(Duration retention) {
    store::Purge purge(clock_now() - retention);
    for (bool has_more = true; has_more && !stopping_;) {
        const Time start = clock_now();
        dispatch::with_fleet(store_, [&] { has_more = purge.step(store_); });
        // The engine gets at least half of the time.
        wake_.take(clock_now() + (clock_now() - start));
    }
    if (purge.removed() > 0) {
        log(LogLevel::info, "old jobs purged", {{"count", purge.removed()}});
    }
}

void Housekeeper::tend_events() {
    store::EventFeed feed(store_.database());
    // Also if nobody reads them, since only those with ids are removed.
    feed.catch_up();
    for (Time start = clock_now(); !stopping_ && feed.forget_some(start - event_retention_); start = clock_now()) {
        wake_.take(clock_now() + (clock_now() - start));
    }
}

void Housekeeper::run() {
    using namespace std::chrono_literals;
    const Duration purge_interval = std::clamp<Duration>(retention_.value_or(1h) / 10, 1s, 1h);
    const Duration interval = std::clamp<Duration>(std::min(purge_interval, event_retention_ / 10), 1s, 30s);
    std::string warning;
    // A pause in the work may have taken the call to stop.
    for (Time next_purge; !stopping_; wake_.take(stopping_ ? Time() : clock_now() + interval)) {
        try {
            store::Database& database = store_.database();
            database.revive();
            store_.check_identity();
            if (const std::string now = store::Servers(store_).durability_warning();
                std::exchange(warning, now) != now && !now.empty()) {
                log(LogLevel::warning, "the database could go back in time", {{"detail", now}});
            }
            dispatch::with_fleet(store_, [&] { store::remove_expired(store_, clock_now()); });
            tend_events();
            if (retention_ && clock_now() >= next_purge) {
                purge(*retention_);
                next_purge = clock_now() + purge_interval;
            }
        } catch (const std::exception& error) {
            log(LogLevel::warning, "housekeeping is put off", {{"cause", error.what()}});
        }
    }
}

}  // namespace ota
