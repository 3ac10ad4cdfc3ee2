#include <utility>

#include <tools/card/outcome.hpp>
#include <tools/card/proactive_queue.hpp>

namespace ota::card {

StatusWord ProactiveQueue::announce(StatusWord status) const {
    const bool announces = status == StatusWord() && !waiting_.empty() && !fetched_;
    return announces ? StatusWord::of(0x91, encode(waiting_.front()).size()) : status;
}

ResponseApdu ProactiveQueue::fetch(const Apdu& apdu) {
    if (waiting_.empty() || fetched_) {
        return outcome::nothing_to_return.in(command_set_of(apdu));
    }
    Bytes command = encode(waiting_.front());
    if (apdu.le.value_or(0) != 0 && apdu.le != command.size()) {
        return wrong_le(command_set_of(apdu), command.size());
    }
    fetched_ = true;
    return {std::move(command)};
}

ResponseApdu ProactiveQueue::take_terminal_response(const Apdu& apdu) {
    if (!std::exchange(fetched_, false)) {
        return outcome::nothing_to_return.in(command_set_of(apdu));
    }
    waiting_.erase(waiting_.begin());
    waiting_.shrink_to_fit();
    return {};
}

}  // namespace ota::card
