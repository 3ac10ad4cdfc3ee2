#include <fmt/format.h>

#include <lib23048/internal/text.hpp>
#include <lib23048/internal/wire.hpp>
#include <lib23048/packet/response.hpp>
#include <ota-server/bearers/smpp/receipt.hpp>
#include <ota-server/support/log.hpp>
#include <tools/smsc/network.hpp>

namespace ota::smsc {
namespace {

smpp::Message reply_to(const smpp::Message& message) {
    return {.source = message.destination, .destination = message.source};
}

/// Nothing if a phone would show the message to its user instead.
std::optional<SmsPpDownload> as_download(const smpp::Message& message) {
    // SMPP's own two codes for octets name no class; some SMSCs make them class 2 for this PID.
    const std::uint8_t dcs =
        message.data_coding == 0x02 || message.data_coding == 0x04 ? dcs_8bit_class_2 : message.data_coding;
    if (message.protocol_id != pid_data_download || !is_class_2(dcs) || !is_8bit(dcs)) {
        return std::nullopt;
    }
    const std::string& digits = message.source.digits;
    const SmsAddress originator{octet(message.source.ton == 1 ? 0x91 : 0x81),
                                is_digits(digits) ? digits.substr(0, 20) : "0"};
    return SmsPpDownload{
        .service_centre = default_service_centre(),
        .tpdu = {.originator = originator,
                 .message = {message.protocol_id, dcs, (message.esm_class & smpp::esm_udhi) != 0, message.user_data}}};
}

/// The answers to an ENVELOPE after which a phone may not acknowledge (TS 23.048 8.3, TS 51.014 7.1.1). Today's
/// TS 31.111 leaves only 9300, but older phones are in use.
bool makes_rp_error(StatusWord status) {
    const std::uint8_t sw1 = status.sw1();
    return status.value == 0x9300 || sw1 == 0x62 || sw1 == 0x63 || sw1 == 0x6F || sw1 == 0x9E;
}

}  // namespace

PorStyle parse_por_style(std::string_view name) {
    constexpr Named<PorStyle> names[] = {{PorStyle::plain, "plain"},
                                         {PorStyle::acknowledgement, "acknowledgement"},
                                         {PorStyle::anonymous, "anonymous"},
                                         {PorStyle::discarded, "discarded"}};
    return value_in(names, name, "PoR style");
}

bool Network::happens(double probability) {
    // The standard distributions differ between libraries, and a seed should mean the same everywhere.
    return probability > 0 && static_cast<double>(random_() >> 11U) * 0x1p-53 < probability;
}

void Network::carry(Time now, std::function<void(Time)> arrive) {
    const Faults& faults = behaviour_.faults;
    const auto arrival = [&] {
        return now + faults.delay + Duration(happens(faults.reorder) ? random_() % 50'000 : 0);
    };
    if (happens(faults.drop)) {
        return;
    }
    if (happens(faults.repeat)) {
        scheduled_.emplace(arrival(), arrive);
    }
    scheduled_.emplace(arrival(), std::move(arrive));
}

std::string Network::submit(const std::string& account, const smpp::Message& message, Time now) {
    carry(now, [this, account, message, id = ++last_id_](Time then) { reach_phone(account, message, id, then); });
    return fmt::format("{:x}", last_id_);
}

void Network::run(Time now) {
    while (next_run() <= now) {
        scheduled_.extract(scheduled_.begin()).mapped()(now);
    }
}

void Network::reach_phone(const std::string& account, const smpp::Message& message, std::uint64_t id, Time now) {
    const auto envelope = as_download(message);
    const auto download = envelope ? phones_->deliver(message.destination.digits, *envelope) : Download();
    if (is_logged(LogLevel::info)) {
        log(LogLevel::info, "message",
            {{"to", message.destination.digits},
             {"octets", message.user_data.size()},
             {"card", !envelope  ? "not reached: it takes PID 7F and DCS F6"
                      : download ? download->status.hex()
                                 : "absent"}});
    }
    const auto hand_back = [&](smpp::Message answer, Time when) {
        carry(when, [this, account, sent = std::move(answer)](Time) { deliver_(account, sent); });
    };
    const bool answered = download && !happens(behaviour_.faults.lose_ack);
    if (auto report = answered ? report_of(message, id, download->report) : std::nullopt) {
        hand_back(std::move(*report), now);
    }
    const bool delivered = answered && !makes_rp_error(download->status);
    if (const int wanted = message.registered_delivery & 3; wanted == 1 || (wanted == 2 && !delivered)) {
        hand_back(make_receipt(message, id, delivered, now), now);
    }
    for (const SmsSubmit& sms : download ? download->short_messages() : std::vector<SmsSubmit>()) {
        hand_back(from_phone(message, sms.message), now + behaviour_.faults.submit_delay);
    }
}

smpp::Message Network::from_phone(const smpp::Message& message, const ShortMessage& sms) const {
    smpp::Message answer = behaviour_.por_style == PorStyle::anonymous ? smpp::Message() : reply_to(message);
    answer.esm_class = sms.has_header ? smpp::esm_udhi : 0;
    answer.protocol_id = sms.pid;
    answer.data_coding = sms.dcs;
    answer.user_data = sms.user_data;
    return answer;
}

std::optional<smpp::Message> Network::report_of(const smpp::Message& message, std::uint64_t id,
                                                const Bytes& report) const {
    if (report.empty() || behaviour_.por_style == PorStyle::discarded) {
        return std::nullopt;
    }
    if (behaviour_.por_style != PorStyle::acknowledgement) {
        smpp::Message answer = from_phone(message, {.user_data = report});
        answer.in_payload = report.size() > 253;
        return answer;
    }
    smpp::Message answer = from_phone(message, {.user_data = to_bytes(without_response_identifier(report))});
    answer.esm_class = smpp::esm_user_acknowledgement;
    answer.in_payload = true;
    answer.receipted_message_id = fmt::format("{:x}", id);
    return answer;
}

smpp::Message Network::make_receipt(const smpp::Message& message, std::uint64_t id, bool delivered, Time now) const {
    const smpp::MessageState state = delivered ? smpp::MessageState::delivered : smpp::MessageState::undeliverable;
    std::string date = to_text(now).substr(2, 14);
    std::erase_if(date, [](char c) { return c < '0' || c > '9'; });
    smpp::Message receipt = reply_to(message);
    receipt.esm_class = smpp::esm_receipt;
    receipt.receipted_message_id = behaviour_.decimal_receipts ? fmt::format("{:010}", id) : fmt::format("{:x}", id);
    receipt.state = state;
    receipt.user_data = to_bytes(
        as_bytes(cat("id:", receipt.receipted_message_id, " sub:001 dlvrd:00", delivered ? 1 : 0, " submit date:", date,
                     " done date:", date, " stat:", name_of(state), " err:00", delivered ? 0 : 1, " text:")));
    return receipt;
}

}  // namespace ota::smsc
