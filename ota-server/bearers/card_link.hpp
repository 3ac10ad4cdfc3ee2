#pragma once

#include <lib23048/base/bytes.hpp>

namespace ota {

struct AnswerToReset {
    Bytes atr{};
    /// T=1 carries the Le of a command with data; T=0 cannot.
    bool t1 = false;
};

/// A card in a reader, or a virtual one. Both calls throw Error (unreachable) if the card is not there.
class CardLink {
public:
    virtual ~CardLink() = default;
    virtual AnswerToReset reset() = 0;
    /// One command and its answer, which has at least the status word. GET RESPONSE is the caller's job.
    virtual Bytes transmit(ByteView command) = 0;
};

}  // namespace ota
