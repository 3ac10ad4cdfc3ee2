#pragma once

#include <array>
#include <map>

#include <ota-server/support/meter.hpp>

namespace ota {

enum class PorResult : std::uint8_t { accepted, refused, unproven };

/// What has gone over one bearer since it was made. Its own thread counts the SMS, and the engine counts the PoRs.
struct LinkCounts {
    /// An SMSC could make up any number of them.
    static constexpr std::size_t most_statuses = 32;

    LinkCounts();
    void add_refusal(std::uint32_t status);

    std::int64_t sms_sent = 0;
    std::int64_t sms_accepted = 0;
    /// By command_status. The usual ones are there from the start.
    std::map<std::uint32_t, std::int64_t> sms_refused;
    /// With a status for which there was no more room.
    std::int64_t sms_refused_otherwise = 0;
    /// By message_state, which is from 1 to 8.
    std::array<std::int64_t, 9> receipts{};
    /// By PorResult.
    std::array<std::int64_t, 3> pors{};
    Histogram por_delay;
};

using LinkMeter = Meter<LinkCounts>;

}  // namespace ota
