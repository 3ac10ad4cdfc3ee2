#include <algorithm>
#include <utility>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/explain/shared/exchange.hpp>
#include <ota-server/explain_traffic/log_line.hpp>
#include <ota-server/explain_traffic/shannon_log.hpp>

namespace ota::traffic {
namespace {

constexpr std::size_t max_shannon_answer = 1024;

Bytes octets_after(std::string_view text, std::string_view label) {
    std::string_view rest = text_after(text, label).value_or("");
    return take_octets(rest);
}

}  // namespace

bool ShannonLog::add_line(std::string_view text, std::uint64_t line) {
    const std::string_view message = text_after(text, "[USIM_").value_or("");
    const auto index = parse_unsigned(message.substr(0, 1));
    if (!index) {
        return false;
    }
    const auto slot = static_cast<unsigned>(*index + 1);
    LoggedExchange& exchange = slots_.try_emplace(slot, LoggedExchange{.slot = slot}).first->second;
    const Bytes dump = octets_after(text_after(message, "Hex Dump").value_or(""), ":");
    const Bytes status = joined({octets_after(message, "SW1: 0x"), octets_after(message, "SW2: 0x")});
    if (!dump.empty() && text_after(message, "[UICC APDU CMD]")) {
        take_command(exchange, {dump, line});
    } else if (!dump.empty() && text_after(message, "[UICC APDU RSP]")) {
        Bytes& answer = exchange.answer.octets;
        append(answer, answer.size() + dump.size() <= max_shannon_answer ? ByteView(dump) : ByteView());
        exchange.answer.line = line;
    } else if (status.size() == 2) {
        take_status(exchange, {status, line});
    } else {
        return false;
    }
    return true;
}

void ShannonLog::take_command(LoggedExchange& exchange, HexRow piece) {
    Bytes& command = exchange.command.octets;
    if (command.size() > 5 && command.size() + piece.octets.size() <= 6U + command[4] &&
        command.size() < 5U + command[4] && exchange.answer.octets.empty()) {
        append(command, piece.octets);
        return;
    }
    hand_on(exchange);
    exchange.command = std::move(piece);
}

void ShannonLog::take_status(LoggedExchange& exchange, const HexRow& status) {
    const Bytes& command = exchange.command.octets;
    HexRow& answer = exchange.answer;
    const bool is_in_dump = command.size() == 5 && answer.octets.size() == command[4] + 2U &&
                            std::ranges::equal(ByteView(answer.octets).last(2), status.octets);
    answer.line = answer.octets.empty() ? status.line : answer.line;
    append(answer.octets, is_in_dump ? ByteView() : ByteView(status.octets));
    hand_on(exchange);
}

void ShannonLog::hand_on(LoggedExchange& exchange) {
    LoggedExchange whole = std::exchange(exchange, {.slot = exchange.slot});
    if (!ends_in_status_word(whole.answer.octets)) {
        whole.answer = {};
    }
    if (!whole.command.octets.empty()) {
        sink_(whole);
    }
}

void ShannonLog::finish() {
    for (auto& [slot, exchange] : slots_) {
        hand_on(exchange);
    }
}

}  // namespace ota::traffic
