#pragma once

#include <array>
#include <string>

#include <lib23048/explain/decoder.hpp>

namespace ota::traffic {

/// What the exchanges so far have shown of one of a terminal's cards.
struct CardSlot {
    struct Channel {
        bool iccid_selected = false;
        /// The response data so far, while GET RESPONSE may add to it.
        Bytes report{};
    };

    std::string card{};
    std::array<Channel, 20> channels{};
};

/// Until a log shows a card's ICCID, its slot names it. Such a card gets the keys of one that has no name.
DecoderOptions with_keys_for_slots(DecoderOptions options);

}  // namespace ota::traffic
