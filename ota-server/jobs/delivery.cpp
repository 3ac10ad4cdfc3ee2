#include <algorithm>
#include <functional>
#include <utility>

#include <lib23048/common/text.hpp>
#include <ota-server/bearers/message_id.hpp>
#include <ota-server/jobs/delivery.hpp>

// The timers of a packet, and what the network says of it.
namespace ota {
namespace {

constexpr std::size_t most_attempts = 200;
constexpr std::size_t max_early_receipts = 16;

}  // namespace

bool Delivery::is_stored() const {
    const bool answered = exchange_->por && exchange_->por->opened.answers(exchange_->header);
    return terms_.retry.validity && exchange_->count(Attempt::State::accepted) > 0 && !answered;
}

bool Delivery::is_latest(const Attempt& attempt) const {
    const Attempt* last = &exchange_->attempts.back();
    return std::none_of(&attempt + 1, last + 1, std::mem_fn(&Attempt::is_live));
}

bool Delivery::may_resend(Time when) const {
    const Spi& spi = exchange_->header.spi;
    const bool has_a_purpose = spi.por == PorMode::always || exchange_->live_attempts() == 0;
    // Once the validity is over, only a phone that has just shown itself is worth another SMS.
    const bool in_time = !wait_->valid_until || when < *wait_->valid_until ||
                         exchange_->attempts.back().state == Attempt::State::delivered;
    const bool is_safe = spi.checks_counter() || (wait_->valid_until && !exchange_->may_have_arrived());
    return is_safe && has_a_purpose && in_time && !is_stored() && !wait_->no_more_attempts && !wait_->provisional &&
           exchange_->attempts.size() < wait_->allowed;
}

std::optional<Time> Delivery::absent_from() const {
    if (exchange_->por && !is_stored()) {
        return std::nullopt;
    }
    std::optional<Time> from;
    for (const Attempt& attempt : exchange_->attempts) {
        if (attempt.state == Attempt::State::delivered) {
            from.reset();  // It may have gone off again before the next attempt.
        } else if (attempt.taken) {
            const Time time = *attempt.taken + (attempt.is_live() ? terms_.retry.timeout : Duration());
            from = std::min(from.value_or(time), time);
        }
    }
    return from;
}

bool Delivery::must_give_way(Time now) const {
    if (!terms_.retry.validity || terms_.wish == Wish::none) {
        return false;
    }
    // A phone that answers gets the rest of a script, and so its card is not left half done.
    if (terms_.wish == Wish::stop && !terms_.script_has_begun) {
        return !exchange_->reached_phone() || is_stored();
    }
    const bool never_taken = !exchange_->attempts.empty() && !exchange_->may_have_arrived();
    return never_taken || absent_from().value_or(Time::max()) <= now;
}

Delivery::Step Delivery::next_step(Time now) {
    using enum Attempt::State;
    if (exchange_->accepted()) {
        return Step::conclude;
    }
    if (exchange_->count(recalling) > 0) {
        return Step::wait;
    }
    if (!wait_->withdrawn && exchange_->count(sending) == 0 && must_give_way(now)) {
        wait_->withdrawn = wait_->no_more_attempts = true;
        end_by(now);
    }
    if (wait_->allowed == 0 && !wait_->withdrawn) {
        return Step::send;
    }
    // The last attempt has failed, and the SMSC holds an earlier one whose answer came late.
    if (!wait_->deadline && exchange_->count(sending) == 0) {
        wait_->deadline = std::max(now, wait_->valid_until.value_or(now)) + terms_.retry.timeout;
    }
    if (!wait_->deadline || now < *wait_->deadline) {
        return Step::wait;
    }
    if (!wait_->withdrawn && may_resend(now)) {
        return Step::send;
    }
    if (is_stored()) {
        return Step::recall;
    }
    // The receipt of a packet that has just expired tells `undelivered` from `unconfirmed`.
    const bool owes_receipt = std::ranges::any_of(exchange_->attempts, [](const Attempt& attempt) {
        return attempt.state == accepted && attempt.receipt_follows;
    });
    if (owes_receipt && !wait_->provisional && !std::exchange(wait_->waited_for_receipt, true)) {
        wait_->deadline = *wait_->deadline + terms_.retry.grace;
        return now < *wait_->deadline ? Step::wait : Step::conclude;
    }
    return Step::conclude;
}

std::optional<Time> Delivery::next_timer(Time now) const {
    if (exchange_->count(Attempt::State::recalling) > 0 || !wait_->deadline) {
        return std::nullopt;
    }
    const Time absent = absent_from().value_or(now);
    return absent > now ? std::min(absent, *wait_->deadline) : *wait_->deadline;
}

Attempt& Delivery::add_attempt(std::uint16_t number, const std::string& link, Time now) {
    const RetryPolicy& retry = terms_.retry;
    if (wait_->allowed == 0) {
        wait_->allowed = exchange_->attempts.size() + retry.resends + 1;
        if (retry.validity) {
            wait_->valid_until = std::min(now + *retry.validity, terms_.not_after.value_or(Time::max()));
        }
    }
    wait_->deadline.reset();
    const Duration validity =
        retry.validity && wait_->valid_until
            ? std::max<Duration>(*wait_->valid_until - now, std::min(retry.timeout, *retry.validity))
            : retry.timeout;
    return exchange_->attempts.emplace_back(Attempt{.number = number, .link = link, .validity = validity});
}

void Delivery::allow_one_more() {
    wait_->allowed = std::min(wait_->allowed + 1, most_attempts);
}

void Delivery::take_loss_of_bearer(Time now) {
    using enum Attempt::State;
    for (Attempt& attempt : exchange_->attempts) {
        attempt.taken = attempt.state == sending ? now : attempt.taken;
        attempt.state = attempt.state == sending ? doubtful : attempt.state == recalling ? accepted : attempt.state;
    }
    // The PoR may still wait at the SMSC. The packet may also never have left, so it costs no attempt.
    if (terms_.retry.resends > 0 && exchange_->attempts.size() >= wait_->allowed) {
        wait_->allowed = exchange_->attempts.size();
        allow_one_more();
    }
    wait_->allowed = std::max<std::size_t>(wait_->allowed, terms_.retry.resends + 1);
    const RetryPolicy& retry = terms_.retry;
    end_by(now + (may_resend(now) || is_stored() ? std::min(retry.grace, retry.timeout) : retry.timeout));
}

void Delivery::take_acceptance(const BearerEvent& event, Attempt& attempt, Time now) {
    const bool accepted = event.kind == BearerEvent::Kind::accepted;
    if (attempt.state != Attempt::State::sending && attempt.state != Attempt::State::doubtful) {
        return;
    }
    attempt.state = accepted ? Attempt::State::accepted : Attempt::State::doubtful;
    attempt.taken = now;
    attempt.receipt_follows = event.receipt_follows;
    for (const std::string& id : event.message_ids) {
        attempt.parts.push_back({id});
    }
    if (is_latest(attempt)) {
        const Time deadline = now + terms_.retry.timeout + (is_stored() ? attempt.validity : Duration());
        wait_->deadline = wait_->provisional || wait_->withdrawn ? wait_->deadline : deadline;
        end_by(deadline);
    }
    for (const EarlyReceipt& early : std::exchange(wait_->early_receipts, {})) {
        take_receipt({.kind = early.kind, .detail = early.detail, .message_ids = {early.message_id}}, now);
    }
}

void Delivery::take_delivery(Attempt& attempt, Time now) {
    attempt.state = Attempt::State::delivered;
    if (awaits_rest()) {
        return;  // A long response comes in SMS of its own, and so well after the receipt.
    }
    if (wait_->provisional) {
        end_by(now + terms_.retry.grace);
    } else if (exchange_->header.spi.por == PorMode::none) {
        end_by(now);
    } else if (wait_->withdrawn) {
        wait_->deadline = now + terms_.retry.timeout;
    } else if (is_latest(attempt)) {
        end_by(now + terms_.retry.timeout);
    }
}

void Delivery::take_failure(const BearerEvent& event, Attempt& attempt, Time now) {
    using enum Attempt::State;
    const RetryPolicy& retry = terms_.retry;
    attempt.state = !event.never_sent ? failed : event.partial ? incomplete : not_sent;
    if (event.kind == BearerEvent::Kind::postponed || (event.never_sent && wait_->valid_until)) {
        allow_one_more();
    }
    if (awaits_rest()) {
        return;
    }
    const bool latest = is_latest(attempt);
    wait_->no_more_attempts = wait_->no_more_attempts || (latest && event.kind == BearerEvent::Kind::rejected);
    const Duration delay = event.kind == BearerEvent::Kind::postponed ? Duration() : retry.retry_delay;
    if (latest && may_resend(now + delay)) {
        wait_->deadline = now + delay;
    } else if (exchange_->live_attempts() > 0) {
        if (latest && !is_stored()) {
            end_by(now + retry.timeout);
        }
    } else if (latest || !may_resend(now)) {
        // A card that refuses a packet makes the delivery fail, and its PoR may follow the receipt.
        const bool por_may_follow =
            std::ranges::any_of(exchange_->attempts, [](const Attempt& each) { return each.taken.has_value(); });
        wait_->no_more_attempts = true;
        end_by(por_may_follow && !wait_->withdrawn ? now + retry.grace : now);
    }
}

void Delivery::take_event(const BearerEvent& event, Attempt& attempt, Time now) {
    using enum BearerEvent::Kind;
    const bool is_recalling = attempt.state == Attempt::State::recalling;
    if ((event.kind == recalled || event.kind == not_recalled) && !is_recalling) {
        return;  // Its receipt came first.
    }
    if (event.kind == postponed && is_recalling) {
        attempt.state = Attempt::State::accepted;  // The SMSC still has it, and is asked again.
        return;
    }
    if (event.kind != accepted && !event.detail.empty()) {
        wait_->news = event.detail;
    }
    switch (event.kind) {
        case accepted:
        case doubtful: return take_acceptance(event, attempt, now);
        case delivered: return take_delivery(attempt, now);
        case rejected:
        case missed:
        case postponed:
        case recalled: return take_failure(event, attempt, now);
        case not_recalled:
            // Most likely it has just been delivered, and its PoR is on the way.
            attempt.state = Attempt::State::doubtful;
            wait_->no_more_attempts = true;
            wait_->deadline = std::max(now + terms_.retry.grace, attempt.taken.value_or(now) + terms_.retry.timeout);
            return;
        case exhausted: wait_->no_more_attempts = true; return end_by(now);
        default: return;
    }
}

std::pair<Attempt*, Attempt::Part*> Delivery::find_part(const std::string& id) const {
    for (const std::string& spelling : id_spellings(id)) {
        std::pair<Attempt*, Attempt::Part*> found;
        for (Attempt& attempt : exchange_->attempts) {
            for (Attempt::Part& part : attempt.parts) {
                // Some SMSCs give every message the same id. It then stands for the first part that lacks a receipt.
                const bool is_open = attempt.is_live() && !part.delivered;
                if (normal_id(printable(part.message_id)) == spelling && (is_open || found.first == nullptr)) {
                    found = {&attempt, &part};
                    if (is_open) {
                        return found;
                    }
                }
            }
        }
        if (found.first != nullptr) {
            return found;
        }
    }
    return {};
}

bool Delivery::has_message_id(const std::string& id) const {
    return find_part(id).first != nullptr;
}

bool Delivery::take_receipt(const BearerEvent& receipt, Time now) {
    const std::string& id = receipt.message_ids.at(0);
    const auto [attempt, part] = find_part(id);
    if (attempt == nullptr) {
        if (exchange_->count(Attempt::State::sending) > 0 && wait_->early_receipts.size() < max_early_receipts) {
            wait_->early_receipts.push_back({receipt.kind, id, receipt.detail});
        }
        return false;
    }
    if (!attempt->is_live() || part->delivered) {
        return true;
    }
    part->delivered = receipt.kind == BearerEvent::Kind::delivered;
    if (!part->delivered || std::ranges::all_of(attempt->parts, &Attempt::Part::delivered)) {
        take_event(receipt, *attempt, now);
    }
    return true;
}

}  // namespace ota
