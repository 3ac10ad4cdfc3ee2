#include <algorithm>

#include <fmt/format.h>

#include <lib23048/common/text.hpp>
#include <lib23048/framing/user_data.hpp>
#include <ota-server/bearers/smpp/submitter.hpp>

namespace ota::smpp {
namespace {

using namespace std::chrono_literals;
using Kind = BearerEvent::Kind;

/// The relative form of SMPP 3.4 7.1.1.
std::string relative_time(Duration duration) {
    const auto s = std::chrono::ceil<std::chrono::seconds>(duration).count();
    return fmt::format("0000{:02}{:02}{:02}{:02}000R", s / 86400, s / 3600 % 24, s / 60 % 60, s % 60);
}

}  // namespace

void Submitter::add(const Transmission& transmission, Time now) {
    Packet packet{transmission.address,  split_into_sms(transmission.packet, {.reference = transmission.sequence}),
                  transmission.validity, now + transmission.patience.value_or(transmission.validity),
                  transmission.urgent,   !transmission.repeated};
    packet.ids.resize(packet.parts.size());
    for (std::size_t i = 0; i < packet.parts.size(); ++i) {
        queue_of(packet).push_back({transmission.ticket, i});
    }
    packets_.emplace(transmission.ticket, std::move(packet));
}

void Submitter::withdraw(Ticket ticket) {
    // What has left whole is followed to its answer, so that the SMS is counted.
    if (const Packet* packet = find(ticket); packet != nullptr && packet->sent < packet->parts.size()) {
        packets_.erase(ticket);
    }
}

Submitter::Packet* Submitter::find(Ticket ticket) {
    const auto found = packets_.find(ticket);
    return found != packets_.end() ? &found->second : nullptr;
}

Backlog Submitter::backlog() const {
    // A few full queues must not hold up the link, but memory is not endless.
    constexpr std::size_t free_delays = 10'000;
    const std::size_t delayed = delayed_.size() - std::min(delayed_.size(), free_delays);
    return {urgent_.size() + ordinary_.size() + recaller_.backlog() + delayed, urgent_.size()};
}

void Submitter::fail(Ticket ticket, Kind kind, std::string detail) {
    if (const Packet* packet = find(ticket)) {
        // A card does nothing until it has every part.
        const bool incomplete = packet->sent < packet->parts.size();
        events_.push_back({.kind = incomplete && kind == Kind::doubtful ? Kind::missed : kind,
                           .ticket = ticket,
                           .detail = std::move(detail),
                           .partial = packet->parts.size() > 1 && packet->sent > 0,
                           .never_sent = incomplete,
                           .sms = packet->accepted});
        packets_.erase(ticket);
    }
}

Message Submitter::make_message(const Packet& packet, std::size_t index) const {
    Message message = message_to(packet.address, *settings_);
    message.esm_class = esm_udhi;
    message.protocol_id = 0x7F;
    message.validity_period = settings_->send_validity_period ? relative_time(packet.validity) : "";
    message.registered_delivery = settings_->registered_delivery;
    message.data_coding = settings_->data_coding;
    message.user_data = packet.parts[index];
    message.in_payload = settings_->use_message_payload;
    return message;
}

void Submitter::sweep(bool ready, Time now) {
    const auto has_ended = [&](const Part& part) {
        if (const Packet* packet = find(part.ticket); packet != nullptr && packet->expires <= now) {
            fail(part.ticket, pause().empty() ? Kind::missed : Kind::postponed,
                 packet->delay != Duration() ? "the SMSC's queue for this number stayed full"
                 : ready                     ? "the SMSC did not take it in time"
                                             : "the link to the SMSC is down");
        }
        return find(part.ticket) == nullptr;
    };
    std::erase_if(urgent_, has_ended);
    std::erase_if(ordinary_, has_ended);
    std::erase_if(delayed_, [&](const auto& entry) { return has_ended(entry.second); });
    while (!delayed_.empty() && delayed_.begin()->first <= now) {
        const Part part = delayed_.extract(delayed_.begin()).mapped();
        if (const Packet* packet = find(part.ticket)) {
            queue_of(*packet).push_back(part);
        }
    }
}

bool Submitter::may_submit() const {
    const std::size_t window = pause().empty() ? settings_->window : 1;
    return (!urgent_.empty() || !ordinary_.empty()) && unanswered_.size() + recaller_.unanswered() < window;
}

Time Submitter::next_request(Time now) const {
    if (recaller_.wants_to_send() && unanswered_.size() + recaller_.unanswered() < settings_->window) {
        return pace_.next(now);
    }
    return may_submit() ? std::max(pace_.next(now), pause().empty() ? Time() : watch_.next_attempt()) : Time::max();
}

void Submitter::submit(Session& session, Time now) {
    std::deque<Part>& queue = urgent_.empty() ? ordinary_ : urgent_;
    Part part = queue.front();
    queue.pop_front();
    if (Packet* packet = find(part.ticket)) {
        part.sent = now;
        unanswered_.emplace(session.send({.command = Command::submit_sm, .message = make_message(*packet, part.index)}),
                            part);
        ++packet->sent;
        meter_->update([](LinkCounts& counts) { ++counts.sms_sent; });
        pace_.note_request(now);
    }
}

void Submitter::pump(Session* session, bool ready, Time now) {
    watch_.review(now);
    recaller_.give_up(now - Recaller::patience, now);
    if (now >= next_sweep_) {
        next_sweep_ = now + 250ms;
        sweep(ready, now);
    }
    if (session == nullptr) {
        return;
    }
    if (must_bind_again_ && unanswered_.empty()) {
        session->end("the SMSC no longer knows this bind");
    } else if (!unanswered_.empty() && unanswered_.begin()->second.sent + settings_->response_timeout <= now) {
        session->end(cat("no answer to submit_sm within ", to_text(settings_->response_timeout)));
    }
    while (ready && session->bound() && !must_bind_again_ && next_request(now) <= now) {
        if (recaller_.wants_to_send() && (urgent_.empty() || !pause().empty())) {
            recaller_.send(*session, now);
        } else {
            submit(*session, now);
        }
    }
}

Time Submitter::next_pump(bool bound, Time now) const {
    return std::min({unanswered_.empty() ? Time::max() : unanswered_.begin()->second.sent + settings_->response_timeout,
                     urgent_.empty() && ordinary_.empty() && delayed_.empty() ? Time::max() : next_sweep_,
                     bound && !must_bind_again_ ? next_request(now) : Time::max(), recaller_.next_timeout(),
                     watch_.next_review()});
}

void Submitter::take_answer(const Pdu& answer, Time now) {
    const auto entry = unanswered_.extract(answer.sequence);
    if (!entry) {
        recaller_.take_answer(answer, now);
        return;
    }
    const Part& part = entry.mapped();
    pace_.note_answer(part.sent, now);
    const bool taken = answer.status == status::ok && answer.command != Command::generic_nack;
    if (taken) {
        pace_.note_acceptance();
        watch_.take_acceptance();
        meter_->update([](LinkCounts& counts) { ++counts.sms_accepted; });
    } else {
        meter_->update([&](LinkCounts& counts) { counts.add_refusal(answer.status); });
    }
    if (Packet* packet = find(part.ticket)) {
        taken ? accept(part, *packet, answer.id) : take_refusal(part, *packet, answer.status, now);
    }
}

void Submitter::accept(const Part& part, Packet& packet, const std::string& id) {
    packet.ids[part.index] = id.substr(0, 65);
    if (++packet.accepted == packet.parts.size()) {
        events_.push_back({.kind = Kind::accepted,
                           .ticket = part.ticket,
                           .detail = "message id " + printable(packet.ids.back()),
                           .message_ids = std::move(packet.ids),
                           .receipt_follows = (settings_->registered_delivery & 3U) != 0,
                           .sms = packet.accepted});
        packets_.erase(part.ticket);
    }
}

void Submitter::take_refusal(const Part& part, Packet& packet, std::uint32_t code, Time now) {
    const Refusal refusal = classify(code, *settings_);
    const bool was_paused = !pause().empty();
    const bool goes_again = refusal == Refusal::throttled || refusal == Refusal::not_bound;
    packet.sent -= may_follow_a_delivery(code) ? 0 : 1;
    watch_.take_refusal(code, goes_again || std::exchange(packet.fresh, false), now);
    const std::string detail = "the SMSC refused it: " + describe_status(code);
    must_bind_again_ = must_bind_again_ || refusal == Refusal::not_bound;
    if (refusal == Refusal::throttled) {
        pace_.note_throttling(now);
    }
    if (refusal == Refusal::number || (refusal == Refusal::final && pause().empty())) {
        fail(part.ticket, Kind::rejected, detail);
    } else if (!pause().empty()) {
        fail(part.ticket, Kind::postponed, detail);
    } else if (refusal == Refusal::passing) {
        fail(part.ticket, Kind::missed, detail);
    } else if (goes_again) {
        queue_of(packet).push_front(part);
    } else {
        packet.delay = std::clamp(packet.delay * 3, settings_->throttle_delay * 10, settings_->throttle_delay * 300);
        delayed_.emplace(now + packet.delay, part);
    }
    if (!was_paused && !pause().empty()) {
        // Another link of the pool may take these.
        for (std::deque<Part>* queue : {&urgent_, &ordinary_}) {
            for (const Part& waiting : std::exchange(*queue, {})) {
                fail(waiting.ticket, Kind::postponed, "the link is " + pause());
            }
        }
    }
}

void Submitter::lose_session(const std::string& reason, Time now) {
    must_bind_again_ = false;
    recaller_.give_up(Time::max(), now);
    for (const auto& [sequence, part] : std::exchange(unanswered_, {})) {
        pace_.note_end(now);
        fail(part.ticket, Kind::doubtful, "the link was lost before the SMSC answered: " + reason);
    }
}

void Submitter::give_up(Time now) {
    recaller_.postpone_all();
    lose_session("it was closed", now);
    while (!packets_.empty()) {
        fail(packets_.begin()->first, Kind::postponed, "the link was closed");
    }
}

}  // namespace ota::smpp
