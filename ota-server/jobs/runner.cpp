#include <algorithm>
#include <utility>

#include <lib23048/internal/text.hpp>
#include <ota-server/jobs/runner.hpp>
#include <ota-server/support/log.hpp>

namespace ota {

Runner::Runner(std::unique_ptr<JobStore> store, const std::vector<BearerFactory>& factories)
    : store_(std::move(store)) {
    for (const auto& [name, make, pool, standby] : factories) {
        bearers_.push_back({name, make({&events_, bearers_.size()}), pool, standby});
    }
    thread_ = std::thread([this] { run(); });
}

Runner::~Runner() {
    stopping_ = true;
    wake();
    thread_.join();
}

void Runner::run() {
    using namespace std::chrono_literals;
    Engine engine(*store_, bearers_);
    constexpr std::size_t max_kept_responses = 100'000;
    std::vector<BearerEvent> events;
    for (Time next; !stopping_;) {
        std::ranges::move(events_.take(next), std::back_inserter(events));
        std::string trouble;
        bool finished = false;
        try {
            finished = engine.tick(events, clock_now()) > 0;
            events.clear();
        } catch (const std::exception& error) {
            trouble = error.what();
            // The engine has forgotten its jobs, but a PoR can still settle one once the store is back.
            std::erase_if(events, [](const BearerEvent& event) { return event.kind != BearerEvent::Kind::response; });
            events.resize(std::min(events.size(), max_kept_responses));
        }
        {
            const std::scoped_lock lock(mutex_);
            if (std::exchange(trouble_, trouble) != trouble) {
                log(trouble.empty() ? LogLevel::info : LogLevel::error,
                    trouble.empty() ? "jobs go on" : "jobs are held up", {{"cause", trouble}});
            }
            if (finished) {
                ++generation_;
                progressed_.notify_all();
            }
        }
        std::this_thread::sleep_for(trouble.empty() ? 0ms : 200ms);
        next = std::min(engine.next_deadline(), clock_now() + store_->poll_interval());
        if (engine.running() == 0) {
            forget_thread_keys();
        }
    }
}

void Runner::wait_until(Time deadline, const std::function<bool()>& done) {
    for (int asked = 0;;) {
        std::unique_lock lock(mutex_);
        const std::uint64_t seen = generation_;
        const bool ended = waiting_ended_;
        lock.unlock();
        if (done() || ended || clock_now() >= deadline) {
            return;
        }
        // A campaign finishes jobs all the time, and asking as often would slow it down.
        std::this_thread::sleep_for(std::chrono::milliseconds(std::min(asked++, 20)));
        lock.lock();
        progressed_.wait_for(lock, std::min<Duration>(deadline - clock_now(), std::chrono::milliseconds(50)),
                             [&] { return generation_ != seen || waiting_ended_; });
    }
}

std::string Runner::trouble() {
    const std::scoped_lock lock(mutex_);
    return trouble_;
}

void Runner::stop_waiting() {
    const std::scoped_lock lock(mutex_);
    waiting_ended_ = true;
    progressed_.notify_all();
}

const NamedBearer& Runner::bearer(std::string_view name) const {
    std::vector<std::string> names;
    for (const NamedBearer& each : bearers_) {
        if (each.name == name || each.pool == name || name.empty()) {
            return each;
        }
        names.push_back(each.name);
    }
    throw_unknown_name(name, "bearer", names);
}

}  // namespace ota
