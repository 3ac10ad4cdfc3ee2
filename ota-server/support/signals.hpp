#pragma once

#include <ota-server/support/clock.hpp>

namespace ota {

/// From here on SIGINT and SIGTERM wait for stop_requested, and SIGPIPE is ignored. Call it before starting threads.
void hold_stop_signals();
/// Whether one of them has come, or does within `wait`.
bool stop_requested(Duration wait = {});
void wait_for_stop();

}  // namespace ota
