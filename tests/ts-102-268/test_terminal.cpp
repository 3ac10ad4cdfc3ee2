#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/framing/proactive.hpp>
#include <tests/ts-102-268/test_terminal.hpp>

namespace ota::etsi {
namespace {

constexpr std::size_t header_length = 5;
constexpr int max_rounds = 300;

[[noreturn]] void throw_endless(std::string_view what) {
    throw Error(ErrorCode::limit_exceeded, "card", cat("never ends its ", what), "Look at it with --trace");
}

/// The class of ISO/IEC 7816-4 on the same logical channel (TS 102 221 10.1.1).
std::uint8_t plain_class(std::uint8_t cla) {
    return octet(cla & ((cla & 0x40) != 0 ? 0x4F : 0x03));
}

}  // namespace

ResponseApdu TestTerminal::reset() {
    trace_("reset");
    pending_.reset();
    return {card_->reset().atr};
}

ResponseApdu TestTerminal::transmit(ByteView command) {
    trace_("> " + to_hex(command));
    const Bytes answer = card_->transmit(command);
    trace_("< " + to_hex(answer));
    ResponseApdu response = parse_response_apdu(answer);
    // Only a command that ends normally tells whether a proactive one is waiting.
    if (response.status.sw1() == 0x91) {
        pending_ = response.status.sw2();
    } else if (response.status == StatusWord()) {
        pending_.reset();
    }
    return response;
}

ResponseApdu TestTerminal::transmit_with_right_length(Bytes command) {
    ResponseApdu response = transmit(command);
    if (response.status.sw1() != 0x6C || command.size() != header_length) {
        return response;
    }
    command.back() = response.status.sw2();
    return transmit(command);
}

ResponseApdu TestTerminal::exchange(ByteView command) {
    ResponseApdu whole = transmit_with_right_length(to_bytes(command));
    const auto get_response = [&](std::uint8_t length) {
        const ResponseApdu piece =
            transmit_with_right_length({plain_class(command.front()), ins::get_response, 0, 0, length});
        append(whole.data, piece.data);
        return piece.status;
    };
    // TS 102 221 7.3.1.1.4: after a warning, data may wait, of a length that the card does not tell.
    if ((whole.status.sw1() == 0x62 || whole.status.sw1() == 0x63) && whole.data.empty() &&
        command.size() > header_length) {
        get_response(0);
    }
    for (int round = 0; whole.status.sw1() == 0x61; ++round) {
        if (round == max_rounds) {
            throw_endless("response");
        }
        whole.status = get_response(whole.status.sw2());
    }
    return whole;
}

ResponseApdu TestTerminal::fetch() {
    const std::uint8_t length = pending_.value();
    pending_.reset();
    return exchange(Apdu{cla_proprietary, ins::fetch, 0, 0, {}, length});
}

ResponseApdu TestTerminal::respond(Bytes terminal_response) {
    return exchange(Apdu{cla_proprietary, ins::terminal_response, 0, 0, std::move(terminal_response)});
}

ResponseApdu TestTerminal::serve_session(ResponseApdu last) {
    for (int round = 0; pending_; ++round) {
        if (round == max_rounds) {
            throw_endless("proactive session");
        }
        last = respond(make_terminal_response(parse_proactive_command(fetch().data), result_performed));
    }
    return last;
}

}  // namespace ota::etsi
