#include <algorithm>

#include <lib23048/common/text.hpp>
#include <ota-server/bearers/smpp/recaller.hpp>

namespace ota::smpp {

Message message_to(const std::string& number, const Settings& settings) {
    const bool international = number.starts_with('+');
    return {.service_type = settings.service_type,
            .source = settings.source,
            .destination = {international ? std::uint8_t{1} : settings.destination_ton, settings.destination_npi,
                            number.substr(international ? 1 : 0)}};
}

void Recaller::add(const Recall& recall, Time now) {
    Open& open = open_[recall.ticket];
    for (const std::string& id : recall.message_ids) {
        // With no id, cancel_sm would take every message for that number (SMPP 3.4 4.9.1).
        if (!id.empty() && id.size() <= 64) {
            queue_.push_back({recall.ticket, recall.address, id, now});
            ++open.requests;
        }
    }
    if (open.requests == 0) {
        ++open.requests;
        settle(recall.ticket, false, "the SMSC gave no message id to withdraw it by");
    }
}

bool Recaller::wants_to_send() const {
    return !queue_.empty() && unanswered() < settings_->window;
}

void Recaller::send(Session& session, Time now) {
    Request request = std::move(queue_.front());
    queue_.pop_front();
    request.since = now;
    const std::uint32_t sequence = session.send(
        {.command = Command::cancel_sm, .id = request.message_id, .message = message_to(request.address, *settings_)});
    unanswered_.emplace(sequence, std::move(request));
    // Its answer may never come, and the rate must not wait for it.
    pace_->note_request(now);
    pace_->note_end(now);
}

bool Recaller::take_answer(const Pdu& answer, Time now) {
    auto entry = unanswered_.extract(answer.sequence);
    if (!entry) {
        return false;
    }
    answers_come_ = true;
    if (answer.status == status::throttled) {
        pace_->note_throttling(now);
        queue_.push_front(std::move(entry.mapped()));
    } else {
        settle(entry.mapped().ticket, answer.status == status::ok && answer.command != Command::generic_nack,
               "the SMSC did not withdraw it: " + describe_status(answer.status));
    }
    return true;
}

void Recaller::settle(Ticket ticket, bool recalled, const std::string& detail) {
    Open& open = open_.at(ticket);
    // A card does nothing until it has every part, so one is enough.
    open.recalled = open.recalled || recalled;
    if (--open.requests == 0) {
        events_->push_back({open.recalled ? BearerEvent::Kind::recalled : BearerEvent::Kind::not_recalled, ticket,
                            open.recalled ? "the SMSC has withdrawn it" : detail});
        open_.erase(ticket);
    }
}

void Recaller::give_up(Time sent_before, Time now) {
    while (!unanswered_.empty() && unanswered_.begin()->second.since <= sent_before) {
        answers_come_ = false;
        settle(unanswered_.extract(unanswered_.begin()).mapped().ticket, false, "the SMSC did not answer cancel_sm");
    }
    for (; !queue_.empty() && queue_.front().since + settings_->response_timeout <= now; queue_.pop_front()) {
        settle(queue_.front().ticket, false, "the link could not send cancel_sm in time");
    }
}

void Recaller::postpone_all() {
    queue_.clear();
    unanswered_.clear();
    for (const auto& [ticket, open] : std::exchange(open_, {})) {
        events_->push_back({open.recalled ? BearerEvent::Kind::recalled : BearerEvent::Kind::postponed, ticket,
                            open.recalled ? "the SMSC has withdrawn it" : "the link was closed"});
    }
}

Time Recaller::next_timeout() const {
    return std::min(unanswered_.empty() ? Time::max() : unanswered_.begin()->second.since + patience,
                    queue_.empty() ? Time::max() : queue_.front().since + settings_->response_timeout);
}

}  // namespace ota::smpp
