#pragma once

#include <ota-server/bearers/bearer.hpp>
#include <ota-server/bearers/response_collector.hpp>
#include <ota-server/bearers/smpp/settings.hpp>

namespace ota::smpp {

/// Turns deliver_sm and data_sm into responses and receipts. It does not know which job they are for.
class Inbound {
public:
    /// Both must outlive it.
    Inbound(const Settings& settings, LinkMeter& meter) : settings_(&settings), meter_(&meter) {}

    /// If it returns true, the last event that it added carries `acknowledgement`; if not, answer at once.
    bool take(const Message& message, std::uint64_t acknowledgement, std::vector<BearerEvent>& events);

private:
    /// The number at the phone's end; empty if the message has none.
    std::string phone_of(const Message& message) const;

    const Settings* settings_;
    LinkMeter* meter_;
    ResponseCollector responses_;
};

}  // namespace ota::smpp
