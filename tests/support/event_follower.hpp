#pragma once

#include <atomic>
#include <deque>
#include <mutex>
#include <thread>

#include <tests/support/support.hpp>

namespace ota::test {

/// All that the feed holds.
inline Value::List all_events(const demo::ServerProcess& server, const std::string& query = "") {
    Value::List events;
    for (std::int64_t next = 0, newest = 1; next < newest;) {
        const Value page = server.client().call("GET", cat("/events?limit=1000&after=", next, query));
        std::ranges::copy(page["events"].items(), std::back_inserter(events));
        next = number_of(page["next"]);
        newest = number_of(page["newest"]);
    }
    return events;
}

/// Consumers of the feed, each with its thread and cursor, which go on through kills.
class EventFollower {
public:
    ~EventFollower() { stopping_ = true; }

    /// Starts one more.
    void follow(const demo::ServerProcess& server) {
        const std::scoped_lock lock(mutex_);
        Consumer& consumer = consumers_.emplace_back(Consumer{server.client()});
        threads_.emplace_back([this, &consumer] { run(consumer); });
    }
    /// Tells the first where its server now listens, if anywhere. A call that is under way goes on.
    void redirect(std::optional<ApiClient> client) {
        const std::scoped_lock lock(mutex_);
        consumers_.at(0).client = std::move(client);
    }

    /// Each must come to have these, in this order, before any others.
    void expect_to_have_seen(const Value::List& events) {
        for (const Consumer& consumer : consumers_) {
            eventually([&] {
                const std::scoped_lock lock(mutex_);
                return consumer.next >= number_of(events.back()["id"]);
            });
            const std::scoped_lock lock(mutex_);
            const auto differing = std::ranges::mismatch(events, consumer.seen).in1;
            EXPECT_TRUE(differing == events.end()) << "it has missed " << to_json(*differing);
        }
    }

private:
    struct Consumer {
        /// None from when its server is gone, since another program may get that port.
        std::optional<ApiClient> client;
        std::int64_t next = 0;
        Value::List seen{};
    };

    void run(Consumer& consumer) {
        for (; !stopping_; std::this_thread::sleep_for(std::chrono::milliseconds(5))) {
            std::unique_lock lock(mutex_);
            if (!consumer.client) {
                continue;
            }
            ApiClient client = *consumer.client;
            const std::int64_t after = consumer.next;
            lock.unlock();
            Value page;
            if (error_of([&] { page = client.call("GET", cat("/events?wait=0.2&after=", after)); }) == "no error") {
                lock.lock();
                std::ranges::copy(page["events"].items(), std::back_inserter(consumer.seen));
                consumer.next = number_of(page["next"]);
            }
        }
    }

    std::mutex mutex_;
    std::atomic<bool> stopping_ = false;
    std::deque<Consumer> consumers_;
    std::vector<std::jthread> threads_;
};

}  // namespace ota::test
