#pragma once

#include <lib23048/framing/proactive.hpp>
#include <lib23048/remote/apdu.hpp>

namespace ota::card {

/// The card's side of FETCH and TERMINAL RESPONSE (TS 102 223 6.3).
class ProactiveQueue {
public:
    void add(ProactiveCommand command) { waiting_.push_back(std::move(command)); }
    /// Turns 90 00 into 91 xx while a command waits.
    StatusWord announce(StatusWord status) const;
    ResponseApdu fetch(const Apdu& apdu);
    ResponseApdu take_terminal_response(const Apdu& apdu);

private:
    std::vector<ProactiveCommand> waiting_;
    bool fetched_ = false;
};

}  // namespace ota::card
