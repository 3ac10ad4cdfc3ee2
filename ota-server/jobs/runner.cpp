#include <algorithm>
#include <utility>

#include <lib23048/common/text.hpp>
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
    for (Time next; !stopping_;) {
        std::vector<BearerEvent> events = events_.take(next);
        std::string trouble;
        bool finished = false;
        try {
            finished = engine.tick(std::move(events), clock_now()) > 0;
        } catch (const std::exception& error) {
            trouble = error.what();
        }
        {
            const std::scoped_lock lock(mutex_);
            last_tick_ = clock_now();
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
        next = trouble.empty() ? engine.next_deadline() : Time();
        if (!engine.was_busy()) {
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
    constexpr std::chrono::seconds longest_tick{10};
    const std::scoped_lock lock(mutex_);
    const Duration silence = clock_now() - last_tick_;
    return trouble_.empty() && silence > longest_tick ? cat("the database has not answered for ", to_text(silence))
                                                      : trouble_;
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
