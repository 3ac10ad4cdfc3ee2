#pragma once

#include <lib23048/base/document.hpp>
#include <lib23048/framing/proactive.hpp>

namespace ota::card {

/// What some real cards want of a terminal beyond the least.
struct TerminalDemands {
    /// So many STATUS commands must come before the card announces what an ENVELOPE has raised.
    int polls_before_por = 0;
    /// Asked for after TERMINAL PROFILE.
    std::optional<Tenths> poll_interval{};
    bool service_centre = false;
};

/// The `terminal` field of a profile (docs/virtual-card.md).
void read_terminal_demands(const Node& node, TerminalDemands& demands);

}  // namespace ota::card
