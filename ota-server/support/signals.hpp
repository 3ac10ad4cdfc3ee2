#pragma once

#include <functional>

#include <ota-server/support/clock.hpp>

namespace ota {

/// From here on SIGINT and SIGTERM wait for stop_requested, and SIGPIPE is ignored. Call it before starting threads.
void hold_stop_signals();
/// Whether one of them has come, or does within `wait`.
bool stop_requested(Duration wait = {});
void wait_for_stop();

/// From here on SIGHUP waits too. Call it before starting threads.
void hold_reload_signal();
/// Returns at SIGINT or SIGTERM, and until then calls `reload` for each SIGHUP.
void reload_until_stop(const std::function<void()>& reload);

}  // namespace ota
