#include <atomic>
#include <csignal>

#include <ota-server/support/signals.hpp>

namespace ota {
namespace {

sigset_t stop_signals() {
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    return signals;
}

}  // namespace

void hold_stop_signals() {
    const sigset_t signals = stop_signals();
    pthread_sigmask(SIG_BLOCK, &signals, nullptr);
    static_cast<void>(std::signal(SIGPIPE, SIG_IGN));
    static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));
}

bool stop_requested(Duration wait) {
    static std::atomic<bool> requested = false;
    const sigset_t signals = stop_signals();
    const timespec limit{wait.count() / 1'000'000, wait.count() % 1'000'000 * 1000};
    if (!requested && sigtimedwait(&signals, nullptr, &limit) > 0) {
        requested = true;
    }
    return requested;
}

void wait_for_stop() {
    while (!stop_requested(std::chrono::hours(1))) {
    }
}

void hold_reload_signal() {
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGHUP);
    pthread_sigmask(SIG_BLOCK, &signals, nullptr);
}

void reload_until_stop(const std::function<void()>& reload) {
    sigset_t signals = stop_signals();
    sigaddset(&signals, SIGHUP);
    for (int signal = 0; sigwait(&signals, &signal) == 0 && signal == SIGHUP;) {
        reload();
    }
}

}  // namespace ota
