#include <algorithm>
#include <utility>

#include <lib23048/common/wire.hpp>
#include <ota-server/explain_traffic/t0_link.hpp>

namespace ota::traffic {
namespace {

constexpr std::size_t link_header_length = 5;

}  // namespace

void T0Link::add_sent(const HexRow& piece) {
    Bytes& command = exchange_.command.octets;
    const std::size_t length = piece.octets.size();
    const bool is_data = length <= due_ && exchange_.answer.octets.empty();
    if (!is_data && command.size() + length > link_header_length) {
        reset();
    }
    due_ -= is_data ? length : 0;
    exchange_.command.line = command.empty() ? piece.line : exchange_.command.line;
    append(command, piece.octets);
}

void T0Link::add_received(const HexRow& piece) {
    exchange_.answer.line = piece.line;
    for (const std::uint8_t value : piece.octets) {
        const std::size_t sent = exchange_.command.octets.size();
        if (sent < link_header_length) {
            exchange_.command.octets.clear();
        } else if (has_sw1_) {
            exchange_.answer.octets.push_back(value);
            hand_on();
        } else if (due_ != 0 && sent == link_header_length) {
            // The data goes whichever way it is seen to, so this needs no table of instructions.
            exchange_.answer.octets.push_back(value);
            --due_;
        } else {
            take_procedure_byte(value);
        }
    }
}

void T0Link::take_procedure_byte(std::uint8_t value) {
    constexpr std::uint8_t null_byte = 0x60;
    const Bytes& command = exchange_.command.octets;
    const std::size_t all = command[4] == 0 ? 256 : command[4];
    const std::size_t left = all - std::min(all, command.size() - link_header_length + exchange_.answer.octets.size());
    if (value == command[1]) {
        due_ = left;
    } else if (value == (command[1] ^ 0xFFU)) {
        due_ = std::min<std::size_t>(left, 1);
    } else if (value != null_byte && (value >> 4U == 0x6 || value >> 4U == 0x9)) {
        exchange_.answer.octets.push_back(value);
        has_sw1_ = true;
        due_ = 0;
    }
}

void T0Link::reset() {
    exchange_.answer = {};
    hand_on();
}

void T0Link::hand_on() {
    const LoggedExchange exchange = std::exchange(exchange_, {.slot = exchange_.slot});
    due_ = 0;
    has_sw1_ = false;
    if (exchange.command.octets.size() >= link_header_length) {
        sink_(exchange);
    }
}

}  // namespace ota::traffic
