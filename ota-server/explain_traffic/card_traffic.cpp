#include <utility>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/explain/shared/exchange.hpp>
#include <lib23048/explain/shared/explain_script.hpp>
#include <lib23048/explain/shared/unwrap.hpp>
#include <lib23048/files/identifiers.hpp>
#include <ota-server/explain_traffic/traffic.hpp>

// The side of Traffic that watches a terminal and its card.
namespace ota::traffic {
namespace {

constexpr std::string_view slot_name = "slot ";

/// Logs differ in whether an answer has the procedure byte before it, and the status word after it.
ResponseApdu logged_response(ByteView command, ByteView answer) {
    if (command.size() == 5 && answer.size() == command[4] + 3U && answer[0] == command[1]) {
        answer = answer.subspan(1);
    }
    if (starts_with(answer, response_packet_identifier) && kind_of_whole_packet(answer.subspan(3))) {
        return {to_bytes(answer), {0x9000}};
    }
    return answer.size() >= 2 ? parse_response_apdu(answer) : ResponseApdu();
}

}  // namespace

DecoderOptions with_keys_for_slots(DecoderOptions options) {
    if (options.keys_of_card) {
        options.keys_of_card = [find = std::move(options.keys_of_card)](std::string_view card) {
            return find(card.starts_with(slot_name) ? "" : card);
        };
    }
    return options;
}

CardSlot& Traffic::card_slot(unsigned number) {
    const auto [slot, is_new] = slots_.try_emplace(number);
    if (is_new) {
        slot->second.card = card_.empty() && number != 0 ? cat(slot_name, number) : card_;
    }
    return slot->second;
}

void Traffic::take_bare(ByteView message, const Place& place) {
    // TS 101 220 7.2: the tags of the ENVELOPEs that are no data download.
    const bool is_other_envelope = is_envelope_command(message) && message[5] >= 0xD3 && message[5] <= 0xE4;
    const auto exchange = split_exchange(message);
    const bool is_exchange =
        exchange && (is_envelope_command(message) ? is_other_envelope || !exchange->answer.empty()
                                                  : is_toolkit_command(message) || !Decoder::is_whole_message(message));
    if (is_exchange) {
        add_exchange(exchange->command, exchange->answer, place);
    } else if (!is_empty_relay_message(message)) {
        const std::string_view card = card_slot(0).card;
        take(decoder_.add(message, {card, card}), place, false);
    }
}

void Traffic::take_envelope(ByteView command, StatusWord status, std::string_view card, const Place& place) {
    const ByteView data = command.subspan(5, std::min<std::size_t>(command[4], command.size() - 5));
    if (data.empty() || (data[0] != 0xD1 && data[0] != 0xD2)) {
        return;
    }
    const bool is_sms = data[0] == 0xD1;
    if (const auto page = is_sms ? std::nullopt : unwrap(data).page; page && !is_secured_message_id(page->message_id)) {
        return;
    }
    take(decoder_.add(command, {card, card}), place, is_sms);
    if (status.is_error() || status.sw1() == 0x62 || status.sw1() == 0x63 || status.sw1() == 0x9E) {
        timeline_.add_news(
            card,
            {"card-error",
             cat("The card answered the ENVELOPE with ", status.hex(),
                 status == StatusWord{0x9300}
                     ? ": its toolkit was busy, and the phone should try again."
                     : ", and no PoR was read. That marks a refusal; a GET RESPONSE may fetch the reason."),
             Severity::failure},
            false);
    }
}

void Traffic::take_report(Bytes& report, const ResponseApdu& answer, std::string_view card, const Place& place) {
    constexpr std::size_t longest = 1024;
    append(report, answer.data);
    const bool has_more = answer.status.sw1() == 0x61 || answer.status.sw1() == 0x6C;
    if (!report.empty() && (!has_more || report.size() >= longest)) {
        take(decoder_.add(ShortMessage{.pid = 0, .dcs = 0x04, .user_data = std::exchange(report, {})}, {card, card}),
             place, false);
    }
}

void Traffic::take_fetched(ByteView command, std::string_view card, const Place& place) {
    const Unwrapped found = is_proactive_command(command) ? unwrap(command) : Unwrapped();
    if (const auto sms = found.sms ? try_parse_user_data(found.sms->user_data) : std::nullopt) {
        auto packet =
            decoder_.add(ShortMessage{.pid = 0, .dcs = 0x04, .user_data = found.sms->user_data}, {card, card});
        if (packet) {
            packet->layers = found.layers;
        }
        take(std::move(packet), place, false);
    }
}

void Traffic::take_exchange(ByteView command, const ResponseApdu& answer, CardSlot& slot, const Place& place) {
    CardSlot::Channel& channel = slot.channels.at(command.empty() ? 0 : logical_channel(command[0]));
    const std::uint8_t instruction = command.size() >= 5 ? command[1] : 0;
    if (instruction == ins::get_response || command.empty()) {
        take_report(channel.report, answer, slot.card, place);
        return;
    }
    channel.report.clear();
    if (is_envelope_command(command)) {
        take_envelope(command, answer.status, slot.card, place);
        take_report(channel.report, answer, slot.card, place);
    } else if (instruction == ins::fetch) {
        take_fetched(answer.data, slot.card, place);
    } else if (instruction == ins::select) {
        channel.iccid_selected = command[4] >= 2 && command.size() >= 5U + command[4] &&
                                 from_big_endian(command.subspan(3U + command[4], 2)) == 0x2FE2;
    } else if (instruction == ins::read_binary && channel.iccid_selected && command[2] == 0 &&
               answer.data.size() == 10) {
        slot.card = iccid_from_file(answer.data);
    }
}

void Traffic::add_exchange(ByteView command, ByteView answer, const Place& place, unsigned slot) {
    ++counts_.apdus;
    // A tracer puts the answer behind the command.
    const auto split = is_toolkit_command(command) ? split_exchange(command) : std::nullopt;
    if (split) {
        command = split->command;
        answer = answer.empty() ? split->answer : answer;
    }
    take_exchange(command, logged_response(command, answer), card_slot(slot), place);
}

void Traffic::add_sim_trace(ByteView exchange, const Place& place) {
    if (exchange.size() < 7) {
        return;
    }
    if (const auto split = is_toolkit_command(exchange) ? split_exchange(exchange) : std::nullopt) {
        add_exchange(split->command, split->answer, place);
        return;
    }
    const bool sends_data =
        !p3_is_le({exchange[0], exchange[1], exchange[2], exchange[3]}) && exchange[1] != ins::fetch;
    const std::size_t length = std::min<std::size_t>(5 + (sends_data ? exchange[4] : 0), exchange.size() - 2);
    add_exchange(exchange.first(length), exchange.subspan(length), place);
}

bool Traffic::add_gsmtap(ByteView datagram, const Place& place) {
    // Version 2, a header of four words, and type SIM; subtype 0 is an APDU.
    const bool is_sim = datagram.size() > 16 && starts_with(datagram, Bytes{0x02, 0x04, 0x04});
    if (is_sim && datagram[12] == 0) {
        add_sim_trace(datagram.subspan(16), place);
    }
    return is_sim;
}

}  // namespace ota::traffic
