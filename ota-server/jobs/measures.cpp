#include <algorithm>

#include <ota-server/jobs/measures.hpp>

namespace ota {
namespace {

using namespace std::chrono_literals;

constexpr Duration database_latency_bounds[] = {500us, 1ms,   2500us, 5ms, 10ms,   25ms, 50ms,
                                                100ms, 250ms, 500ms,  1s,  2500ms, 5s,   10s};

}  // namespace

TakenPor measure_por(const Exchange& exchange, const OpenedResponse& por, Time came) {
    const ResponseStatus status = por.status.value_or(ResponseStatus::ok);
    TakenPor taken{.link = exchange.attempts.empty() ? "" : exchange.attempts.back().link};
    if (por.answers(exchange.header)) {
        taken.result = status == ResponseStatus::ok || is_interim(status) ? PorResult::accepted : PorResult::refused;
    }
    // It stays 0 for a PoR that has overtaken the SMSC's answer.
    for (const Attempt& attempt : exchange.attempts) {
        taken.delay = std::max(taken.delay, came - attempt.taken.value_or(came));
    }
    return taken;
}

DatabaseCounts::DatabaseCounts() : read(database_latency_bounds), commit(database_latency_bounds) {}

}  // namespace ota
