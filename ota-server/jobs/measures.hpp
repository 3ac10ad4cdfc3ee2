#pragma once

#include <ota-server/jobs/exchange.hpp>

// What the engine and its store measure for the metrics.
namespace ota {

/// A PoR that a tick has taken. It is counted only after the commit, since a tick that fails takes it again.
struct TakenPor {
    /// The one that sent the packet last.
    std::string link{};
    PorResult result = PorResult::unproven;
    /// Since the network first took the packet.
    Duration delay{};
};

TakenPor measure_por(const Exchange& exchange, const OpenedResponse& por, Time came);

/// Of the engine's transactions.
struct DatabaseCounts {
    DatabaseCounts();

    /// From the start until the first few rows have come.
    Histogram read;
    /// Of those that had jobs: from the end of the work until it is on disk.
    Histogram commit;
    std::int64_t failures = 0;
};

}  // namespace ota
