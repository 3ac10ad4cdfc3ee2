#include <fmt/format.h>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/packet/response.hpp>
#include <ota-server/bearers/smpp/receipt.hpp>
#include <ota-server/support/log.hpp>
#include <tools/smsc/network.hpp>

namespace ota::smsc {
namespace {

/// From 0 to 1. The standard distributions differ between libraries, and a seed should mean the same everywhere.
double share_of(std::uint64_t random) {
    return static_cast<double>(random >> 11U) * 0x1p-53;
}

/// The finaliser of SplitMix64.
std::uint64_t mixed(std::uint64_t value) {
    value = (value ^ value >> 30U) * 0xBF58476D1CE4E5B9U;
    value = (value ^ value >> 27U) * 0x94D049BB133111EBU;
    return value ^ value >> 31U;
}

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
    return probability > 0 && share_of(random_()) < probability;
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

std::optional<Time> Network::off_until(const std::string& number, Time now) const {
    const Faults& faults = behaviour_.faults;
    if (const auto switched = switched_on_.find(number); switched != switched_on_.end()) {
        return switched->second ? std::nullopt : std::optional(Time::max());
    }
    if (faults.off == 0) {
        return std::nullopt;
    }
    std::uint64_t phone = faults.seed;
    for (const char digit : number) {
        phone = mixed(phone + static_cast<std::uint8_t>(digit));
    }
    // The phones do not all change at one moment.
    const Duration period = std::max(faults.off_for.value_or(Duration()), Duration(1));
    const Duration phase(phone % static_cast<std::uint64_t>(period.count()));
    const std::int64_t turn = faults.off_for ? (now.time_since_epoch() + phase) / period : 0;
    if (share_of(mixed(phone + turn)) >= faults.off) {
        return std::nullopt;
    }
    return faults.off_for ? Time((turn + 1) * period - phase) : Time::max();
}

void Network::forward(const std::string& account, const smpp::Message& message, std::uint64_t id, Time now) {
    const auto spread = static_cast<std::uint64_t>(behaviour_.faults.spread.count());
    carry(now + Duration(spread != 0 ? random_() % spread : 0),
          [this, account, message, id](Time then) { reach_phone(account, message, id, then); });
}

std::string Network::submit(const std::string& account, const smpp::Message& message, Time now) {
    ++last_id_;
    if (const auto until = off_until(message.destination.digits, now)) {
        const Time expires = expiry_of(message.validity_period, now).value_or(now) + behaviour_.faults.expiry_delay;
        store_.add({last_id_, account, message, expires}, *until);
    } else {
        forward(account, message, last_id_, now);
    }
    return fmt::format("{:x}", last_id_);
}

bool Network::cancel(const std::string& account, const std::string& id, const std::string& number, Time now) {
    const MessageStore::Entry* found = store_.find(parse_unsigned(id, 16).value_or(0));
    if (found == nullptr || found->account != account ||
        (!number.empty() && number != found->message.destination.digits)) {
        return false;
    }
    const MessageStore::Entry entry = store_.take(found->id);
    send_receipt(account, entry.message, entry.id, smpp::MessageState::deleted, now);
    return true;
}

void Network::switch_phone(const std::string& number, bool on, Time now) {
    switched_on_[number] = on;
    look_at_phone(number, now);
}

void Network::look_at_phone(const std::string& number, Time now) {
    if (const auto until = off_until(number, now)) {
        store_.look_again(number, store_.count_for(number) > 0 ? *until : Time::max());
        return;
    }
    for (const MessageStore::Entry& entry : store_.take_all_for(number)) {
        forward(entry.account, entry.message, entry.id, now);
    }
}

void Network::run(Time now) {
    while (const auto entry = store_.take_expired(now)) {
        send_receipt(entry->account, entry->message, entry->id, smpp::MessageState::expired, now);
    }
    while (const auto number = store_.take_phone_to_look_at(now)) {
        look_at_phone(*number, now);
    }
    while (!scheduled_.empty() && scheduled_.begin()->first <= now) {
        scheduled_.extract(scheduled_.begin()).mapped()(now);
    }
}

void Network::hand_back(const std::string& account, smpp::Message answer, Time now) {
    carry(now, [this, account, sent = std::move(answer)](Time) { deliver_(account, sent); });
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
    const bool answered = download && !happens(behaviour_.faults.lose_ack);
    if (auto report = answered ? report_of(message, id, download->report) : std::nullopt) {
        hand_back(account, std::move(*report), now);
    }
    const bool delivered = answered && !makes_rp_error(download->status);
    send_receipt(account, message, id, delivered ? smpp::MessageState::delivered : smpp::MessageState::undeliverable,
                 now);
    for (const SmsSubmit& sms : download ? download->short_messages() : std::vector<SmsSubmit>()) {
        hand_back(account, from_phone(message, sms.message), now + behaviour_.faults.submit_delay);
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

void Network::send_receipt(const std::string& account, const smpp::Message& message, std::uint64_t id,
                           smpp::MessageState state, Time now) {
    const bool delivered = state == smpp::MessageState::delivered;
    if (const int wanted = message.registered_delivery & 3; wanted != 1 && (wanted != 2 || delivered)) {
        return;
    }
    std::string date = to_text(now).substr(2, 14);
    std::erase_if(date, [](char c) { return c < '0' || c > '9'; });
    const std::string id_text = behaviour_.decimal_receipts ? fmt::format("{:010}", id) : fmt::format("{:x}", id);
    const auto text = [&](std::string_view word) {
        return to_bytes(as_bytes(cat("id:", id_text, " sub:001 dlvrd:00", delivered ? 1 : 0, " submit date:", date,
                                     " done date:", date, " stat:", word, " err:00", delivered ? 0 : 1, " text:")));
    };
    smpp::Message receipt = behaviour_.anonymous_receipts ? smpp::Message() : reply_to(message);
    receipt.esm_class = smpp::esm_receipt;
    if (behaviour_.vendor_receipts) {
        std::swap(receipt.source, receipt.destination);
        receipt.user_data = text("BUFFRED");
        hand_back(account, receipt, now);
        receipt.user_data = text(state == smpp::MessageState::undeliverable ? "FAILED" : name_of(state));
    } else {
        receipt.receipted_message_id = id_text;
        receipt.state = state;
        receipt.user_data = text(name_of(state));
    }
    hand_back(account, std::move(receipt), now);
}

}  // namespace ota::smsc
