#pragma once

#include <functional>
#include <map>

#include <ota-server/bearers/cbsp/message.hpp>
#include <ota-server/support/clock.hpp>

namespace ota::smsc {

struct BscFaults {
    /// Messages are taken, and never broadcast.
    bool no_bts = false;
    /// Every other cell that a message names exists.
    std::vector<cbsp::Cell> unknown_cells{};
};

/// Answers CBSP as osmo-bsc does, for cells that share one schedule. It has no socket and no clock.
class BroadcastChannel {
public:
    using Transmit = std::function<void(const std::vector<CbPage>&)>;

    /// `transmit` gets a message's first broadcast, at once. The repeats are only counted, since phones drop them.
    BroadcastChannel(BscFaults faults, Transmit transmit)
        : faults_(std::move(faults)), transmit_(std::move(transmit)) {}

    std::optional<cbsp::Message> answer(const cbsp::Message& request, Time now);

private:
    struct Scheduled {
        Time start;
        std::size_t pages;
        std::uint16_t period;
        std::uint16_t requested;
    };

    std::int64_t count_of(const Scheduled& message, Time now) const;
    /// Returns the cells that exist, and adds the others to the reply's failures.
    std::vector<cbsp::Cell> find_cells(const cbsp::Message& request, cbsp::Message& reply) const;
    /// Returns the cause of a refusal.
    std::optional<std::uint8_t> schedule(const cbsp::Message& request, Time now);
    void write(const cbsp::Message& request, cbsp::Message& reply, Time now);
    void kill(const cbsp::Message& request, cbsp::Message& reply, Time now);

    BscFaults faults_;
    Transmit transmit_;
    /// By message identifier and serial number.
    std::map<std::pair<std::uint16_t, std::uint16_t>, Scheduled> scheduled_;
};

}  // namespace ota::smsc
