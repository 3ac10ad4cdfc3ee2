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
    std::vector<smpp::Message> answers = download ? answers_to(message, id, *download) : std::vector<smpp::Message>();
    // TS 31.111 7.1.1.1: the phone acknowledges whatever the card answers, unless it is busy.
    const bool delivered = download && download->status.value != 0x9300;
    if (const int wanted = message.registered_delivery & 3; wanted == 1 || (wanted == 2 && !delivered)) {
        answers.push_back(make_receipt(message, id, delivered, now));
    }
    for (smpp::Message& answer : answers) {
        carry(now, [this, account, sent = std::move(answer)](Time) { deliver_(account, sent); });
    }
}

std::vector<smpp::Message> Network::answers_to(const smpp::Message& message, std::uint64_t id,
                                               const Download& download) const {
    const PorStyle style = behaviour_.por_style;
    std::vector<smpp::Message> answers;
    const auto add = [&](const ShortMessage& sms) -> smpp::Message& {
        smpp::Message& answer =
            answers.emplace_back(style == PorStyle::anonymous ? smpp::Message() : reply_to(message));
        answer.esm_class = sms.has_header ? smpp::esm_udhi : 0;
        answer.protocol_id = sms.pid;
        answer.data_coding = sms.dcs;
        answer.user_data = sms.user_data;
        return answer;
    };
    if (!download.report.empty() && style == PorStyle::acknowledgement) {
        smpp::Message& answer = add({.user_data = to_bytes(without_response_identifier(download.report))});
        answer.esm_class = smpp::esm_user_acknowledgement;
        answer.in_payload = true;
        answer.receipted_message_id = fmt::format("{:x}", id);
    } else if (!download.report.empty() && style != PorStyle::discarded) {
        add({.user_data = download.report}).in_payload = download.report.size() > 253;
    }
    for (const SmsSubmit& sms : download.short_messages()) {
        add(sms.message);
    }
    return answers;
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
