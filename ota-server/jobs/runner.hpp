#pragma once

#include <atomic>
#include <condition_variable>
#include <future>
#include <thread>

#include <ota-server/jobs/engine.hpp>
#include <ota-server/support/current.hpp>

namespace ota {

struct BearerFactory {
    std::string name;
    std::function<std::unique_ptr<Bearer>(BearerPort)> make;
    /// As NamedBearer has them.
    std::string pool{};
    bool standby = false;
    /// Of all that `make` goes by, with the files that it reads.
    Bytes digest{};
};

/// An engine with its bearers, a thread and the clock. Its methods are for any thread.
class Runner {
public:
    Runner(std::unique_ptr<JobStore> store, const std::vector<BearerFactory>& factories);
    ~Runner();

    /// Says that the store has new work.
    void wake() { events_.post(); }

    /// The pauses of one caller who looks in the store until something has happened.
    class Wait {
    public:
        explicit Wait(Runner& runner);
        Wait(const Wait&) = delete;
        Wait& operator=(const Wait&) = delete;
        ~Wait() { --runner_->waiters_; }

        /// False at the deadline, and after stop_waiting.
        bool may_go_on(Time deadline) const { return !runner_->waiting_ended_ && clock_now() < deadline; }
        /// Until jobs have finished here, or may have on another server.
        void pause(Time deadline);

    private:
        Runner* runner_;
        std::uint64_t seen_;
        int pauses_ = 0;
    };
    void stop_waiting();

    /// Why jobs are held up; empty if they are not.
    std::string trouble();
    DatabaseCounts database_counts() const { return store_->database_counts(); }

    std::vector<NamedBearer> bearers() const { return *published_.get(); }
    /// By its name or its pool's. An empty name means the first. Throws Error with the choices.
    NamedBearer bearer(std::string_view name) const;
    /// Between two ticks, runs with these from now on. One whose name and digest are the same keeps its connection. If
    /// one cannot be made, it throws and nothing has changed.
    void replace_bearers(const std::vector<BearerFactory>& factories);

private:
    void run();
    /// On the engine's thread, once that runs.
    void arrange(const std::vector<BearerFactory>& factories);

    std::unique_ptr<JobStore> store_;
    Mailbox<BearerEvent> events_;
    Mailbox<std::packaged_task<void(Engine&)>> errands_;
    /// These two are the engine thread's. The digests are by port.
    std::vector<NamedBearer> bearers_;
    std::vector<Bytes> digests_;
    Current<std::vector<NamedBearer>> published_{{}};
    std::mutex mutex_;
    std::condition_variable progressed_;
    std::atomic<std::uint64_t> generation_ = 0;
    std::atomic<int> waiters_ = 0;
    std::atomic<bool> waiting_ended_ = false;
    std::string trouble_;
    Time last_tick_ = clock_now();
    std::atomic<bool> stopping_ = false;
    std::thread thread_;
};

}  // namespace ota
