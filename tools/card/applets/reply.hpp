#pragma once

#include <tools/card/outcome.hpp>

namespace ota::card {

/// What applets hand back for an ENVELOPE.
struct AppletReply {
    Bytes data{};
    /// The terminal is to answer the network with an RP-ERROR.
    bool is_error = false;
    /// The status of an ISOException that takes the place of the whole answer.
    std::optional<StatusWord> thrown{};

    /// TS 51.014 7.1.1 and TS 31.111 7.1.1.1.
    ResponseApdu in(CommandSet set) const {
        if (thrown || !is_error) {
            return {data, thrown.value_or(StatusWord())};
        }
        return {data, set == CommandSet::sim ? StatusWord::of(0x9E, data.size()) : StatusWord{0x6200}};
    }
};

}  // namespace ota::card
