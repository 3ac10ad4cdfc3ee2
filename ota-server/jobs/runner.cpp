#include <algorithm>
#include <utility>

#include <lib23048/common/text.hpp>
#include <ota-server/jobs/runner.hpp>
#include <ota-server/support/log.hpp>

namespace ota {

Runner::Runner(std::unique_ptr<JobStore> store, const std::vector<BearerFactory>& factories)
    : store_(std::move(store)) {
    arrange(factories);
    thread_ = std::thread([this] { run(); });
}

Runner::~Runner() {
    stopping_ = true;
    wake();
    thread_.join();
}

void Runner::arrange(const std::vector<BearerFactory>& factories) {
    std::vector<NamedBearer> next;
    for (const auto& [name, make, pool, standby, digest] : factories) {
        const auto old = std::ranges::find(bearers_, name, &NamedBearer::name);
        if (old != bearers_.end() && digests_[old->port] == digest) {
            next.push_back({name, old->bearer, pool, standby, old->port});
        } else {
            const std::size_t port = digests_.size();
            digests_.push_back(digest);
            next.push_back({name, make({&events_, port}), pool, standby, port});
        }
    }
    published_.set(next);
    for (const NamedBearer& old : std::exchange(bearers_, std::move(next))) {
        if (std::ranges::count(bearers_, old.port, &NamedBearer::port) == 0) {
            old.bearer->close();
        }
    }
}

void Runner::replace_bearers(const std::vector<BearerFactory>& factories) {
    std::vector<std::packaged_task<void(Engine&)>> one;
    const auto replace = [&](Engine& engine) {
        arrange(factories);
        events_.post(engine.rearrange_links());
    };
    std::future<void> done = one.emplace_back(replace).get_future();
    errands_.post(std::move(one));
    wake();
    done.get();
}

void Runner::run() {
    using namespace std::chrono_literals;
    Engine engine(*store_, bearers_);
    for (Time next; !stopping_;) {
        for (auto& errand : errands_.take()) {
            errand(engine);
        }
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

Runner::Wait::Wait(Runner& runner) : runner_(&runner), seen_(runner.generation_) {
    ++runner.waiters_;
}

void Runner::Wait::pause(Time deadline) {
    using std::chrono::milliseconds;
    // A campaign finishes jobs all the time, and asking as often would slow it down. All waiters together ask at most
    // about 500 times a second.
    const Duration least = milliseconds(std::max(std::min(pauses_++, 20), 2 * (runner_->waiters_ - 1)));
    std::this_thread::sleep_for(std::min(least, deadline - clock_now()));
    std::unique_lock lock(runner_->mutex_);
    runner_->progressed_.wait_for(lock, std::min<Duration>(deadline - clock_now(), milliseconds(50)),
                                  [&] { return runner_->generation_ != seen_ || runner_->waiting_ended_; });
    seen_ = runner_->generation_;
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

NamedBearer Runner::bearer(std::string_view name) const {
    std::vector<std::string> names;
    for (const NamedBearer& each : bearers()) {
        if (each.name == name || each.pool == name || name.empty()) {
            return each;
        }
        names.push_back(each.name);
    }
    throw_unknown_name(name, "bearer", names);
}

}  // namespace ota
