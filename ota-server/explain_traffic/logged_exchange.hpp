#pragma once

#include <functional>

#include <ota-server/explain_traffic/hex_rows.hpp>

namespace ota::traffic {

/// A command and its answer with the status word, as a log has them. Either may be empty.
struct LoggedExchange {
    HexRow command{};
    HexRow answer{};
    /// From 1, or 0 if the log has only one card.
    unsigned slot = 0;
};

using ExchangeSink = std::function<void(const LoggedExchange&)>;

}  // namespace ota::traffic
