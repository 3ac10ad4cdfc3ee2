#pragma once

#include <atomic>
#include <thread>

#include <ota-server/store/store.hpp>
#include <ota-server/support/mailbox.hpp>

namespace ota {

/// Does the store's chores on a thread of its own, in small transactions beside the engine's: it settles what a server
/// left half done, removes what has expired, purges old jobs and events, and warns of a database that could lose
/// commits.
class Housekeeper {
public:
    /// With a `retention`, jobs that ended longer ago are purged.
    Housekeeper(store::Store store, std::optional<Duration> retention, Duration event_retention)
        : store_(std::move(store)),
          retention_(retention),
          event_retention_(event_retention),
          thread_([this] { run(); }) {}
    ~Housekeeper();

private:
    void run();
    void purge(Duration retention);
    void tend_events();

    store::Store store_;
    std::optional<Duration> retention_;
    Duration event_retention_;
    Mailbox<int> wake_;
    std::atomic<bool> stopping_ = false;
    std::thread thread_;
};

}  // namespace ota
