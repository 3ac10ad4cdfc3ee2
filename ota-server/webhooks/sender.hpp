#pragma once

#include <thread>

#include <ota-server/store/store.hpp>
#include <ota-server/store/webhook_cursor.hpp>
#include <ota-server/support/mailbox.hpp>
#include <ota-server/webhooks/caller.hpp>

namespace ota::webhooks {

/// Delivers the feed to one webhook, on a thread and a database connection of its own.
class Sender {
public:
    /// It connects to the database of `origin`, which must outlive it.
    Sender(const store::Store& origin, Settings settings)
        : origin_(&origin), settings_(std::move(settings)), thread_([this] { run(); }) {}
    ~Sender();

    const std::string& name() const { return settings_.name; }
    /// Breaks off a call that is under way, and does not wait.
    void stop();

private:
    struct Batch {
        /// The cursor before and after it.
        std::int64_t after = 0;
        std::int64_t next = 0;
        std::string id{};
        /// Empty if the filter has left nothing to tell.
        std::string body{};
    };

    void run();
    /// These say whether there is more to send at once.
    bool step(store::Store& store);
    bool deliver(store::EventFeed& feed, store::WebhookCursor& cursor);
    bool must_wait(const store::WebhookProgress& progress) const;
    Batch read_batch(store::EventFeed& feed, std::int64_t after) const;
    void note_failure(store::WebhookProgress& progress, std::string problem) const;

    const store::Store* origin_;
    Settings settings_;
    Caller caller_{settings_};
    /// Kept after a failure, so that the next try is the same message.
    std::optional<Batch> batch_;
    bool has_called_ = false;
    Mailbox<int> wake_;
    std::atomic<bool> stopping_ = false;
    std::thread thread_;
};

}  // namespace ota::webhooks
