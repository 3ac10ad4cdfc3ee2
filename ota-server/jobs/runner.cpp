#include <utility>

#include <lib23048/internal/text.hpp>
#include <ota-server/jobs/runner.hpp>
#include <ota-server/support/log.hpp>

namespace ota {

Runner::Runner(std::unique_ptr<JobStore> store, const std::vector<BearerFactory>& factories)
    : store_(std::move(store)) {
    for (const auto& [name, make] : factories) {
        bearers_.push_back({name, make({&events_, bearers_.size()})});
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
    std::string trouble;
    for (Time next; !stopping_;) {
        const std::vector<BearerEvent> events = events_.take(next);
        try {
            if (engine.tick(events, clock_now()) > 0) {
                const std::scoped_lock lock(mutex_);
                ++generation_;
                progressed_.notify_all();
            }
            trouble.clear();
        } catch (const std::exception& error) {
            if (std::exchange(trouble, error.what()) != error.what()) {
                log(LogLevel::error, "jobs are held up", {{"cause", trouble}});
            }
            std::this_thread::sleep_for(200ms);
        }
        next = std::min(engine.next_deadline(), clock_now() + 1s);
        if (engine.running() == 0) {
            forget_thread_keys();
        }
    }
}

void Runner::wait_until(Time deadline, const std::function<bool()>& done) {
    for (;;) {
        std::unique_lock lock(mutex_);
        const std::uint64_t seen = generation_;
        const bool ended = waiting_ended_;
        lock.unlock();
        if (done() || ended || clock_now() >= deadline) {
            return;
        }
        lock.lock();
        progressed_.wait_for(lock, std::min<Duration>(deadline - clock_now(), std::chrono::milliseconds(250)),
                             [&] { return generation_ != seen || waiting_ended_; });
    }
}

void Runner::stop_waiting() {
    const std::scoped_lock lock(mutex_);
    waiting_ended_ = true;
    progressed_.notify_all();
}

const NamedBearer& Runner::bearer(std::string_view name) const {
    std::vector<std::string> names;
    for (const NamedBearer& each : bearers_) {
        if (each.name == name || name.empty()) {
            return each;
        }
        names.push_back(each.name);
    }
    throw_unknown_name(name, "bearer", names);
}

}  // namespace ota
