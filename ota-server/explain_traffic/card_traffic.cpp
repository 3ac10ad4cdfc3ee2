#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/explain/shared/explain_script.hpp>
#include <lib23048/explain/shared/unwrap.hpp>
#include <lib23048/files/identifiers.hpp>
#include <ota-server/explain_traffic/traffic.hpp>

// The side of Traffic that watches a terminal and its card.
namespace ota::traffic {

void Traffic::take_envelope(ByteView command, const ResponseApdu& answer, const Place& place) {
    const ByteView data = command.subspan(5, std::min<std::size_t>(command[4], command.size() - 5));
    if (data.empty() || (data[0] != 0xD1 && data[0] != 0xD2)) {
        return;
    }
    const bool is_sms = data[0] == 0xD1;
    if (const auto page = is_sms ? std::nullopt : unwrap(data).page; page && !is_secured_message_id(page->message_id)) {
        return;
    }
    take(decoder_.add(command, card_route()), place, is_sms);
    const StatusWord status = answer.status;
    if (status.is_error() || status.sw1() == 0x62 || status.sw1() == 0x63 || status.sw1() == 0x9E) {
        timeline_.add_news(card_,
                           {"card-error",
                            cat("The card answered the ENVELOPE with ", status.hex(),
                                ", and no PoR was read. That marks a refusal; a GET RESPONSE may fetch the reason."),
                            Severity::failure},
                           false);
    }
    report_.emplace();
    take_report(answer, place);
}

void Traffic::take_report(const ResponseApdu& answer, const Place& place) {
    constexpr std::size_t longest = 1024;
    Bytes report = joined({report_.value_or(Bytes()), answer.data});
    report_.reset();
    if ((report.empty() || answer.status.sw1() == 0x61) && report.size() < longest) {
        report_ = std::move(report);
    } else {
        take(decoder_.add(ShortMessage{.pid = 0, .dcs = 0x04, .user_data = std::move(report)}, card_route()), place,
             false);
    }
}

void Traffic::take_fetched(ByteView command, const Place& place) {
    const Unwrapped found = is_proactive_command(command) ? unwrap(command) : Unwrapped();
    if (const auto sms = found.sms ? try_parse_user_data(found.sms->user_data) : std::nullopt) {
        auto packet =
            decoder_.add(ShortMessage{.pid = 0, .dcs = 0x04, .user_data = found.sms->user_data}, card_route());
        if (packet) {
            packet->layers = found.layers;
        }
        take(std::move(packet), place, false);
    }
}

void Traffic::add_exchange(ByteView command, ByteView answer, const Place& place) {
    ++counts_.apdus;
    const ResponseApdu response = answer.size() >= 2 ? parse_response_apdu(answer) : ResponseApdu();
    const std::uint8_t instruction = command.size() >= 5 ? command[1] : 0;
    if (instruction == ins::get_response || command.empty()) {
        take_report(response, place);
        return;
    }
    report_.reset();
    if (instruction == ins::envelope) {
        take_envelope(command, response, place);
    } else if (instruction == ins::fetch) {
        take_fetched(response.data, place);
    } else if (instruction == ins::select) {
        iccid_selected_ = command[4] >= 2 && command.size() >= 5U + command[4] &&
                          from_big_endian(command.subspan(3U + command[4], 2)) == 0x2FE2;
    } else if (instruction == ins::read_binary && iccid_selected_ && command[2] == 0 && response.data.size() == 10) {
        card_ = iccid_from_file(response.data);
    }
}

void Traffic::add_sim_trace(ByteView exchange, const Place& place) {
    if (exchange.size() < 7) {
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
