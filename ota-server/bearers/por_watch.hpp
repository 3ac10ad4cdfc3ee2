#pragma once

#include <lib23048/packet/header.hpp>
#include <ota-server/bearers/bearer.hpp>
#include <ota-server/bearers/response_collector.hpp>
#include <ota-server/bearers/terminal.hpp>

namespace ota {

/// Gathers the PoRs to one packet from a card in a reader, and tells without keys whether another may come.
class PorWatch {
public:
    explicit PorWatch(const Transmission& transmission);

    /// The response packets that this answer has or completes, each from RPL on.
    std::vector<Bytes> take(const Download& download);
    /// Whether the card has answered the packet in a delivery report.
    bool reported() const { return reported_; }
    /// Whether the SPI asks for a PoR that has not come, or has only been announced.
    bool due() const { return due_; }

private:
    bool may_be_interim(ByteView por) const;
    bool may_answer(ByteView por) const;

    CommandHeader header_;
    ResponseCollector responses_;
    bool reported_ = false;
    bool due_ = false;
};

}  // namespace ota
