#pragma once

#include <functional>

#include <lib23048/remote/apdu.hpp>
#include <ota-server/bearers/card_link.hpp>

namespace ota::etsi {

using Trace = std::function<void(const std::string& line)>;

/// A terminal with T=0 that, unlike a phone, leaves each proactive command alone until it is told to fetch it.
class TestTerminal {
public:
    TestTerminal(CardLink& card, Trace trace) : card_(&card), trace_(std::move(trace)) {}

    /// The data is the ATR.
    ResponseApdu reset();
    /// One command with all its response data (TS 102 221 7.3.1.1).
    ResponseApdu exchange(ByteView command);
    ResponseApdu exchange(const Apdu& command) { return exchange(encode_t0(command)); }

    /// The XX of the 91XX that has not been followed yet.
    std::optional<std::uint8_t> pending() const { return pending_; }
    /// Only while a command is pending.
    ResponseApdu fetch();
    ResponseApdu respond(Bytes terminal_response);
    /// Fetches each command, and answers that it was performed. Returns the last answer, or `last` if there was none.
    ResponseApdu serve_session(ResponseApdu last);

private:
    ResponseApdu transmit(ByteView command);
    ResponseApdu transmit_with_right_length(Bytes command);

    CardLink* card_;
    Trace trace_;
    std::optional<std::uint8_t> pending_;
};

}  // namespace ota::etsi
