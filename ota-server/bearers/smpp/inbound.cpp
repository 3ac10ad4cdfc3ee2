#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/framing/user_data.hpp>
#include <ota-server/bearers/msisdn.hpp>
#include <ota-server/bearers/smpp/inbound.hpp>
#include <ota-server/bearers/smpp/receipt.hpp>

namespace ota::smpp {
namespace {

/// Nothing for a state on the way, or a vendor's own: the final one may still follow.
std::optional<BearerEvent::Kind> final_kind_of(MessageState state) {
    switch (state) {
        case MessageState::delivered: return BearerEvent::Kind::delivered;
        case MessageState::expired:
        case MessageState::deleted:
        case MessageState::undeliverable: return BearerEvent::Kind::missed;
        case MessageState::rejected: return BearerEvent::Kind::rejected;
        default: return std::nullopt;
    }
}

/// With a header that numbers it, also where the sar parameters did. Nothing if the message is no part.
std::optional<Bytes> as_part(const Message& message) {
    if (message.sar_total > 1) {
        return joined({Bytes{0x06, 0x08, 0x04}, big_endian(message.sar_reference, 2),
                       Bytes{message.sar_total, message.sar_sequence}, message.user_data});
    }
    const auto sms = (message.esm_class & esm_receipt) == 0 ? try_parse_user_data(message.user_data) : std::nullopt;
    return sms && sms->concatenation ? std::optional(message.user_data) : std::nullopt;
}

std::vector<std::string> ids_of(const std::string& id) {
    return id.empty() ? std::vector<std::string>() : std::vector{printable(id.substr(0, 64))};
}

}  // namespace

std::string Inbound::phone_of(const Message& message) const {
    // Not every SMSC swaps the addresses in a receipt.
    for (const Address* address : {&message.source, &message.destination}) {
        const std::string& digits = address->digits;
        if (parse_unsigned(subscriber_key(digits)) && !same_subscriber(digits, settings_->source.digits)) {
            return digits;
        }
        if (!read_receipt(message)) {
            break;
        }
    }
    return "";
}

bool Inbound::take(const Message& message, std::uint64_t acknowledgement, std::vector<BearerEvent>& events) {
    using Kind = BearerEvent::Kind;
    const std::size_t before = events.size();
    const std::string phone = phone_of(message);
    if (auto part = phone.empty() ? std::nullopt : as_part(message)) {
        events.push_back({.kind = Kind::response_part, .address = phone, .packet = std::move(*part)});
    }
    if (auto packet = responses_.add(phone, message.user_data,
                                     {message.sar_reference, message.sar_total, message.sar_sequence})) {
        events.push_back({.kind = Kind::response,
                          .address = phone,
                          .packet = std::move(*packet),
                          .message_ids = ids_of(message.receipted_message_id)});
    }
    const auto receipt =
        (message.esm_class & esm_intermediate_notification) == 0 ? read_receipt(message) : std::nullopt;
    if (receipt) {
        meter_->update([&](LinkCounts& counts) { ++counts.receipts.at(static_cast<std::size_t>(receipt->state)); });
    }
    if (const auto kind = receipt && !receipt->message_id.empty() ? final_kind_of(receipt->state) : std::nullopt) {
        events.push_back({.kind = *kind,
                          .detail = cat("the SMSC's receipt says ", name_of(receipt->state),
                                        receipt->error.empty() ? "" : ", error ", receipt->error),
                          .address = phone,
                          .message_ids = ids_of(receipt->message_id)});
    }
    if (events.size() > before) {
        events.back().acknowledgement = acknowledgement;
    }
    return events.size() > before;
}

}  // namespace ota::smpp
