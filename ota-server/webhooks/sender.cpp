#include <algorithm>
#include <utility>

#include <lib23048/common/crypto.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/support/json.hpp>
#include <ota-server/support/log.hpp>
#include <ota-server/support/secrets.hpp>
#include <ota-server/webhooks/sender.hpp>

namespace ota::webhooks {

using namespace std::chrono_literals;

Sender::~Sender() {
    stop();
    thread_.join();
}

void Sender::stop() {
    stopping_ = true;
    caller_.interrupt();
    wake_.post();
}

Sender::Batch Sender::read_batch(store::EventFeed& feed, std::int64_t after) const {
    store::EventPage page = feed.read(after, settings_.batch, settings_.types);
    Batch batch{after, page.next};
    if (page.missed) {
        log(LogLevel::error, "events were removed for their age before a webhook took them",
            {{"webhook", settings_.name}});
    }
    if (page.missed || !page.events.empty()) {
        Value body;
        batch.body = to_json(body.set("events", std::move(page.events)).set("missed", page.missed));
        // A receiver may drop a message whose id it has seen, so only the same events ever have the same.
        batch.id = "msg_" + to_hex(sha256(as_bytes(cat(settings_.name, " ", after, batch.body)))).substr(0, 32);
    }
    return batch;
}

void Sender::note_failure(store::WebhookProgress& progress, std::string problem) const {
    if (problem != progress.problem) {
        log(LogLevel::warning, "a webhook fails", {{"webhook", settings_.name}, {"cause", problem}});
    }
    const Duration delay =
        std::min<Duration>(settings_.retry_delay * (std::int64_t{1} << std::min<std::int64_t>(progress.failures, 20)),
                           longest_retry_delay);
    // Up to a quarter less, so that those that failed together do not come back together.
    progress.next_try = clock_now() + delay - delay * crypto::random_bytes(1).at(0) / 1024;
    progress.failing_since = progress.failing_since.value_or(clock_now());
    progress.problem = std::move(problem);
    ++progress.failures;
}

bool Sender::must_wait(const store::WebhookProgress& progress) const {
    // New settings may have mended the fault, so they are tried at once.
    return has_called_ && progress.next_try > clock_now();
}

bool Sender::deliver(store::EventFeed& feed, store::WebhookCursor& cursor) {
    store::WebhookProgress progress = cursor.read(clock_now());
    if (must_wait(progress)) {
        return false;
    }
    // On SQLite the engine waits for each save of the cursor, so many calls share one.
    const Time end = clock_now() + 1s;
    const std::int64_t newest = feed.catch_up();
    while (progress.delivered < newest && clock_now() < end && !stopping_) {
        if (!batch_ || batch_->after != progress.delivered) {
            batch_ = read_batch(feed, progress.delivered);
        }
        has_called_ = true;
        if (std::string problem = batch_->body.empty() ? "" : caller_.post(batch_->id, batch_->body);
            !problem.empty()) {
            if (!stopping_) {
                note_failure(progress, std::move(problem));
            }
            break;
        }
        if (progress.failures > 0) {
            log(LogLevel::info, "a webhook works again", {{"webhook", settings_.name}});
        }
        progress = {.delivered = std::exchange(batch_, std::nullopt).value().next};
    }
    cursor.save(progress);
    return progress.delivered < newest && progress.failures == 0;
}

bool Sender::step(store::Store& store) {
    store.database().revive();
    store::EventFeed feed(store.database());
    store::WebhookCursor cursor(store.database(), settings_.name);
    bool has_more = false;
    if (const auto progress = cursor.read(clock_now()); !must_wait(progress) && progress.delivered < feed.catch_up()) {
        store.check_identity();
        cursor.with_turn(settings_.timeout + 30s, [&] { has_more = deliver(feed, cursor); });
    }
    return has_more;
}

void Sender::run() {
    std::optional<store::Store> store;
    std::string trouble;
    for (Time next; !stopping_; wake_.take(next)) {
        try {
            if (!store) {
                store.emplace(origin_->connect_again());
            }
            next = step(*store) ? Time() : clock_now() + 200ms;
            trouble.clear();
        } catch (const std::exception& error) {
            if (std::exchange(trouble, error.what()) != error.what()) {
                log(LogLevel::warning, "a webhook is held up", {{"webhook", settings_.name}, {"cause", trouble}});
            }
            next = clock_now() + 1s;
        }
    }
}

}  // namespace ota::webhooks
