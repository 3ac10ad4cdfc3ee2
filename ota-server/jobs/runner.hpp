#pragma once

#include <atomic>
#include <condition_variable>
#include <thread>

#include <ota-server/jobs/engine.hpp>

namespace ota {

struct BearerFactory {
    std::string name;
    std::function<std::unique_ptr<Bearer>(BearerPort)> make;
    /// As NamedBearer has them.
    std::string pool{};
    bool standby = false;
};

/// An engine with its bearers, a thread and the clock. Its methods are for any thread.
class Runner {
public:
    Runner(std::unique_ptr<JobStore> store, const std::vector<BearerFactory>& factories);
    ~Runner();

    /// Says that the store has new work.
    void wake() { events_.post(); }
    /// Asks `done` again whenever jobs have finished, until it is true, the deadline passes or stop_waiting is called.
    void wait_until(Time deadline, const std::function<bool()>& done);
    void stop_waiting();

    /// Why jobs are held up; empty if they are not.
    std::string trouble();

    const std::vector<NamedBearer>& bearers() const { return bearers_; }
    /// By its name or its pool's. An empty name means the first. Throws Error with the choices.
    const NamedBearer& bearer(std::string_view name) const;

private:
    void run();

    std::unique_ptr<JobStore> store_;
    Mailbox<BearerEvent> events_;
    std::vector<NamedBearer> bearers_;
    std::mutex mutex_;
    std::condition_variable progressed_;
    std::uint64_t generation_ = 0;
    bool waiting_ended_ = false;
    std::string trouble_;
    Time last_tick_ = clock_now();
    std::atomic<bool> stopping_ = false;
    std::thread thread_;
};

}  // namespace ota
