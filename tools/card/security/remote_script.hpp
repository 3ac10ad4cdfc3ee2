#pragma once

#include <lib23048/remote/expanded.hpp>
#include <tools/card/toolkit/toolkit.hpp>

namespace ota::card {

/// Runs commands up to the first error, or the first that returns data (TS 102 226 5.1).
ApplicationResult run_compact_script(ByteView script, const Executor& execute);

/// TS 102 226 5.2. Chaining is the caller's business.
ApplicationResult run_expanded_script(const expanded::Script& script, const Executor& execute, Toolkit& toolkit,
                                      ProactiveSession session);

}  // namespace ota::card
