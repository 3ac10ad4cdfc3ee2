#pragma once

#include <ota-server/explain_traffic/logged_exchange.hpp>

namespace ota::traffic {

/// Joins what a terminal and its card said in turn into exchanges (TS 102 221 7.2.2 and 7.3.1). After octets were
/// lost, it finds its step again at the terminal's next header.
class T0Link {
public:
    T0Link(unsigned slot, ExchangeSink sink) : exchange_{.slot = slot}, sink_(std::move(sink)) {}

    void add_sent(const HexRow& piece);
    void add_received(const HexRow& piece);
    /// Hands on a command that has got no status word.
    void reset();

private:
    void take_procedure_byte(std::uint8_t value);
    void hand_on();

    LoggedExchange exchange_;
    ExchangeSink sink_;
    /// How many octets of data the last procedure byte still calls for.
    std::size_t due_ = 0;
    bool has_sw1_ = false;
};

}  // namespace ota::traffic
