#pragma once

#include <map>

#include <ota-server/explain_traffic/logged_exchange.hpp>

namespace ota::traffic {

/// Reads the USIM lines of Samsung's Shannon DM: dumps of a command and of its data, then a line with SW1 and SW2.
class ShannonLog {
public:
    explicit ShannonLog(ExchangeSink sink) : sink_(std::move(sink)) {}

    /// Returns whether the line is one of those.
    bool add_line(std::string_view text, std::uint64_t line);
    void finish();

private:
    void take_command(LoggedExchange& exchange, HexRow piece);
    void take_status(LoggedExchange& exchange, const HexRow& status);
    void hand_on(LoggedExchange& exchange);

    ExchangeSink sink_;
    std::map<unsigned, LoggedExchange> slots_;
};

}  // namespace ota::traffic
