#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include <lib23048/framing/user_data.hpp>
#include <lib23048/internal/text.hpp>
#include <lib23048/internal/wire.hpp>
#include <ota-server/bearers/msisdn.hpp>
#include <ota-server/bearers/smpp/submitter.hpp>

namespace ota::smpp {
namespace {

using namespace std::chrono_literals;
using Kind = BearerEvent::Kind;

constexpr std::size_t max_early_receipts = 16;

/// The relative form of SMPP 3.4 7.1.1.
std::string relative_time(Duration duration) {
    const auto s = std::chrono::ceil<std::chrono::seconds>(duration).count();
    return fmt::format("0000{:02}{:02}{:02}{:02}000R", s / 86400, s / 3600 % 24, s / 60 % 60, s % 60);
}

/// An SMSC that forwards at once gives these when the phone or the card has answered with an error.
bool may_follow_a_delivery(std::uint32_t code) {
    return code == status::system_error || code == status::submit_failed || code >= status::delivery_failed;
}

}  // namespace

void Submitter::add(const Transmission& transmission, Time now) {
    Packet packet{transmission.address, split_into_sms(transmission.packet, {.reference = transmission.sequence}),
                  transmission.validity, now + transmission.validity};
    for (std::size_t i = 0; i < packet.parts.size(); ++i) {
        queue_.push_back({transmission.ticket, i});
    }
    packets_.emplace(transmission.ticket, std::move(packet));
}

void Submitter::withdraw(Ticket ticket) {
    const auto packet = packets_.extract(ticket);
    for (const std::string& id : packet ? packet.mapped().ids : std::vector<std::string>()) {
        for (auto [known, end] = ids_.equal_range(id); known != end;) {
            known = known->second.ticket == ticket ? ids_.erase(known) : std::next(known);
        }
    }
}

Submitter::Packet* Submitter::live(Ticket ticket) {
    const auto found = packets_.find(ticket);
    return found != packets_.end() && !found->second.failed ? &found->second : nullptr;
}

void Submitter::fail(Ticket ticket, Kind kind, std::string detail) {
    if (Packet* packet = live(ticket)) {
        packet->failed = true;
        // A card does nothing until it has every part.
        const bool incomplete = packet->sent < packet->parts.size();
        events_.push_back({.kind = incomplete && kind == Kind::doubtful ? Kind::missed : kind,
                           .ticket = ticket,
                           .detail = std::move(detail),
                           .partial = packet->parts.size() > 1 && packet->sent > 0,
                           .never_sent = incomplete});
    }
}

Message Submitter::make_message(const Packet& packet, std::size_t index) const {
    const Settings& settings = *settings_;
    const bool international = packet.address.starts_with('+');
    return {.service_type = settings.service_type,
            .source = settings.source,
            .destination = {international ? std::uint8_t{1} : settings.destination_ton, settings.destination_npi,
                            packet.address.substr(international ? 1 : 0)},
            .esm_class = esm_udhi,
            .protocol_id = 0x7F,
            .validity_period = settings.send_validity_period ? relative_time(packet.validity) : "",
            .registered_delivery = settings.registered_delivery,
            .data_coding = settings.data_coding,
            .user_data = packet.parts[index],
            .in_payload = settings.use_message_payload};
}

void Submitter::pump(Session* session, bool ready, Time now) {
    if (now >= next_sweep_) {
        next_sweep_ = now + 250ms;
        std::erase_if(queue_, [&](const Part& part) {
            const Packet* packet = live(part.ticket);
            if (packet != nullptr && packet->expires <= now) {
                fail(part.ticket, Kind::missed,
                     ready ? "the SMSC did not take it in time" : "the link to the SMSC is down");
            }
            return live(part.ticket) == nullptr;
        });
    }
    if (session == nullptr) {
        return;
    }
    if (!unanswered_.empty() && unanswered_.begin()->second.sent + settings_->response_timeout <= now) {
        session->end(cat("no answer to submit_sm within ", to_text(settings_->response_timeout)));
        return;
    }
    for (; ready && !queue_.empty() && unanswered_.size() < settings_->window && next_submit_ <= now;
         queue_.pop_front()) {
        Part part = queue_.front();
        if (Packet* packet = live(part.ticket)) {
            part.sent = now;
            unanswered_.emplace(
                session->send({.command = Command::submit_sm, .message = make_message(*packet, part.index)}), part);
            ++packet->sent;
            if (settings_->rate != 0) {
                // A little credit makes up for waking late.
                next_submit_ = std::max(next_submit_, now - 5ms) + Duration(1s) / static_cast<int>(settings_->rate);
            }
        }
    }
}

Time Submitter::next_pump(bool bound) const {
    Time next = unanswered_.empty() ? Time::max() : unanswered_.begin()->second.sent + settings_->response_timeout;
    if (!queue_.empty()) {
        next = std::min({next, next_sweep_, bound && unanswered_.size() < settings_->window ? next_submit_ : next});
    }
    return next;
}

void Submitter::take_answer(const Pdu& answer, Time now) {
    const auto entry = unanswered_.extract(answer.sequence);
    Packet* packet = entry ? live(entry.mapped().ticket) : nullptr;
    if (packet == nullptr) {
        return;
    }
    const Part& part = entry.mapped();
    if (answer.status == status::ok && answer.command != Command::generic_nack) {
        back_off_ = {};
        accept(part.ticket, *packet, answer.id);
        return;
    }
    packet->sent -= may_follow_a_delivery(answer.status) ? 0 : 1;
    if (answer.status != status::throttled && answer.status != status::queue_full) {
        fail(part.ticket, answer.status == status::system_error ? Kind::missed : Kind::rejected,
             "the SMSC refused it: " + describe_status(answer.status));
        return;
    }
    // The rest of a window that was refused together counts once.
    if (next_submit_ <= now + back_off_ / 2) {
        back_off_ = std::clamp<Duration>(back_off_ * 2, settings_->throttle_delay, settings_->throttle_delay * 100);
        next_submit_ = now + back_off_;
    }
    queue_.push_front(part);
}

void Submitter::accept(Ticket ticket, Packet& packet, const std::string& id) {
    ids_.emplace(packet.ids.emplace_back(normal_id(id)), KnownId{ticket});
    if (++packet.accepted == packet.parts.size()) {
        events_.push_back({Kind::accepted, ticket, "message id " + printable(id)});
    }
    std::erase_if(early_receipts_, [&](const EarlyReceipt& early) {
        return same_subscriber(early.sender, packet.address) && take_receipt(early.receipt, early.sender);
    });
}

Submitter::KnownId* Submitter::find_id(const std::string& id, const std::string& sender) {
    for (const std::string& spelling : id.empty() ? std::vector<std::string>() : id_spellings(id)) {
        std::vector<KnownId*> matches;
        for (auto [known, end] = ids_.equal_range(spelling); known != end; ++known) {
            if (sender.empty() || same_subscriber(sender, packets_.at(known->second.ticket).address)) {
                matches.push_back(&known->second);
            }
        }
        // Some SMSCs give every message the same id; without a sender it then says nothing.
        if (matches.size() == 1 || (!matches.empty() && !sender.empty())) {
            const auto open = std::ranges::find(matches, false, &KnownId::receipted);
            return open != matches.end() ? *open : matches[0];
        }
    }
    return nullptr;
}

bool Submitter::take_receipt(const Receipt& receipt, const std::string& sender) {
    KnownId* known = find_id(receipt.message_id, sender);
    using enum MessageState;
    if (known == nullptr || receipt.state == enroute || receipt.state == accepted ||
        std::exchange(known->receipted, true)) {
        return known != nullptr;
    }
    const std::string detail =
        cat("the SMSC's receipt says ", name_of(receipt.state), receipt.error.empty() ? "" : ", error ", receipt.error);
    if (receipt.state == expired || receipt.state == deleted || receipt.state == undeliverable ||
        receipt.state == rejected) {
        fail(known->ticket, receipt.state == rejected ? Kind::rejected : Kind::missed, detail);
    } else if (Packet* packet = live(known->ticket);
               packet != nullptr && receipt.state == delivered && ++packet->delivered == packet->parts.size()) {
        events_.push_back({Kind::delivered, known->ticket, detail});
    }
    return true;
}

bool Submitter::take_message(const Message& message, std::uint64_t acknowledgement) {
    const std::string& sender = message.source.digits;
    auto packet =
        responses_.add(sender, message.user_data, {message.sar_reference, message.sar_total, message.sar_sequence});
    if (packet) {
        const KnownId* known = find_id(message.receipted_message_id, sender);
        events_.push_back(
            {Kind::response, known != nullptr ? known->ticket : 0, "", sender, std::move(*packet), acknowledgement});
    }
    if (const auto sms = (message.esm_class & esm_receipt) == 0 ? try_parse_user_data(message.user_data) : std::nullopt;
        (sms && sms->concatenation) || message.sar_total > 1) {
        const Bytes header{0x06,
                           0x08,
                           0x04,
                           octet(message.sar_reference >> 8),
                           octet(message.sar_reference),
                           message.sar_total,
                           message.sar_sequence};
        parts_.push_back({.kind = Kind::response_part,
                          .address = sender,
                          .packet = joined({message.sar_total > 1 ? header : Bytes(), message.user_data})});
    }
    if (auto receipt = read_receipt(message); receipt && !take_receipt(*receipt, sender) && !unanswered_.empty()) {
        // It may have overtaken its submit_sm_resp.
        early_receipts_.push_front({std::move(*receipt), sender});
        early_receipts_.resize(std::min(early_receipts_.size(), max_early_receipts));
    }
    return packet.has_value();
}

void Submitter::lose_session(const std::string& reason) {
    for (const auto& [sequence, part] : std::exchange(unanswered_, {})) {
        fail(part.ticket, Kind::doubtful, "the link was lost before the SMSC answered: " + reason);
    }
}

}  // namespace ota::smpp
