#pragma once

#include <string>

#include <ota-server/bearers/card_link.hpp>

namespace ota::conformance {

/// What tells the card of a report from others. What is not known is empty.
struct TestedCard {
    std::string iccid{};
    Bytes atr{};
    std::string protocol{};
    std::string reader{};
};

/// Resets the card and reads EF_ICCID, as a UICC or else as a SIM. Throws Error if the card is gone.
TestedCard identify(CardLink& card, std::string reader);

}  // namespace ota::conformance
