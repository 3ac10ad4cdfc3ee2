#include <algorithm>

#include <lib23048/internal/text.hpp>
#include <ota-server/jobs/delivery.hpp>

namespace ota {
namespace {

std::string refusal_text(ResponseStatus status) {
    return cat("The card refused the packet with status ", to_hex(static_cast<std::uint8_t>(status)), ": ",
               describe(status), ". ", advise(status), ".");
}

}  // namespace

Delivery::Delivery(Exchange& exchange, const KeySet& keys, const RetryPolicy& policy, Time now)
    : exchange_(&exchange), keys_(keys), policy_(policy), deadline_(now), allowed_(policy.resends + 1) {
    constexpr std::size_t most_attempts = 200;
    if (exchange.attempts.empty()) {
        return;
    }
    if (live_attempts() == 0) {
        // Another try of a packet that the network could not deliver.
        allowed_ = std::min(allowed_ + exchange.attempts.size(), most_attempts);
        return;
    }
    // The PoR may still wait at the SMSC. The restart may also have come before the packet left, so it costs no
    // attempt.
    if (policy.resends > 0) {
        allowed_ = std::clamp(exchange.attempts.size() + 1, allowed_, most_attempts);
    }
    deadline_ += may_resend() ? std::min(policy.grace, policy.timeout) : policy.timeout;
}

std::size_t Delivery::live_attempts() const {
    return static_cast<std::size_t>(std::ranges::count(exchange_->attempts, Attempt::State::open, &Attempt::state));
}

bool Delivery::awaits_rest() const {
    const auto& por = exchange_->por;
    return por && por->opened.answers(exchange_->header) && is_interim(por->opened.status.value_or(ResponseStatus::ok));
}

bool Delivery::may_resend() const {
    const Spi& spi = exchange_->header.spi;
    const bool has_a_purpose = spi.por == PorMode::always || live_attempts() == 0;
    return spi.checks_counter() && has_a_purpose && !last_attempt_ && !provisional_ &&
           exchange_->attempts.size() < allowed_;
}

bool Delivery::wants_to_send(std::uint16_t number, Time now) {
    if (verdict_ || now < deadline_) {
        return false;
    }
    if (!exchange_->attempts.empty() && !may_resend()) {
        verdict_ = provisional_ ? *provisional_ : verdict_without_por();
        return false;
    }
    exchange_->attempts.push_back({number});
    deadline_ = Time::max();  // The bearer answers within the validity.
    return true;
}

Verdict Delivery::verdict_without_por() const {
    const std::string news = news_.empty() ? "" : cat(" (", news_, ")");
    if (!exchange_->may_have_arrived()) {
        return {Outcome::undelivered, cat("The packet did not reach the card: ", news_, ".")};
    }
    if (live_attempts() == 0) {
        return {Outcome::undelivered, cat("The network could not deliver the packet", news,
                                          ". If only the phone's acknowledgement was lost, it has run.")};
    }
    if (exchange_->serial_number) {
        return {Outcome::unconfirmed, cat("Cell broadcast has no PoR, so nothing confirms which cards ran the packet",
                                          news_.empty() ? "" : ": ", news_, ".")};
    }
    const Spi& spi = exchange_->header.spi;
    if (spi.por != PorMode::always) {
        return {Outcome::unconfirmed, cat("The packet was sent", news, ", but SPI ", spi.hex(),
                                          " asks for no PoR on success, so nothing confirms that it ran.")};
    }
    const bool report_may_be_lost = spi.por_route == PorRoute::deliver_report && !last_attempt_;
    return {
        Outcome::unconfirmed,
        cat("No PoR came", news, ", so the packet may or may not have run.",
            delivered_ ? " A card may stay silent when the keys, the counter, the TAR or the security level are wrong."
                       : "",
            delivered_ && report_may_be_lost
                ? " Many SMSCs drop a PoR in the delivery report: try the PoR route 'submit'."
                : "")};
}

void Delivery::settle_soon(Time now) {
    deadline_ = std::min(deadline_, now + policy_.grace);
}

void Delivery::take_failure(const BearerEvent& event, Attempt& attempt, Time now) {
    using enum Attempt::State;
    attempt.state = !event.never_sent ? failed : event.partial ? incomplete : not_sent;
    if (&attempt != &exchange_->attempts.back() || awaits_rest()) {
        return;
    }
    last_attempt_ = event.kind == BearerEvent::Kind::rejected;
    if (may_resend()) {
        deadline_ = now + policy_.retry_delay;
    } else if (live_attempts() > 0) {
        deadline_ = std::min(deadline_, now + policy_.timeout);
    } else if (network_took_some_) {
        // A card that refuses a packet makes the delivery fail, and its PoR may follow the receipt.
        settle_soon(now);
    } else {
        deadline_ = now;
    }
}

void Delivery::take_event(const BearerEvent& event, Attempt& attempt, Time now) {
    using enum BearerEvent::Kind;
    if (event.kind != accepted && !event.detail.empty()) {
        news_ = event.detail;
    }
    if (event.kind == rejected || event.kind == missed) {
        take_failure(event, attempt, now);
    } else if (event.kind == delivered) {
        delivered_ = true;
        // A long response comes in SMS of its own, and so well after the receipt.
        if (provisional_ && !awaits_rest()) {
            settle_soon(now);
        } else if (exchange_->header.spi.por == PorMode::none) {
            deadline_ = now;
        }
    } else if (event.kind == exhausted) {
        last_attempt_ = true;
        deadline_ = now;
    } else if (&attempt == &exchange_->attempts.back()) {
        network_took_some_ = true;
        deadline_ = std::min(deadline_, now + policy_.timeout);
    }
}

std::optional<ReceivedPor> Delivery::open(ByteView packet) const {
    const CommandHeader& header = exchange_->header;
    ReceivedPor por{Bytes(packet.begin(), packet.end())};
    try {
        por.opened = open_response(packet, header, keys_);
    } catch (const Error&) {
        return std::nullopt;
    }
    const OpenedResponse& opened = por.opened;
    // A card that cannot trust the sender zeroes the counter (TS 102 225 4.1). Any other counter in clear is an older
    // packet's.
    const bool refuses_in_clear = !opened.ciphered && opened.content && opened.status != ResponseStatus::ok;
    const bool echoes = opened.content && (opened.content->counter == header.counter ||
                                           (refuses_in_clear && opened.content->counter == Counter()));
    const bool unreadable =
        !opened.verified() && (opened.ciphered || !opened.content || (refuses_in_clear && header.spi.ciphered));
    return opened.tar == header.tar && (opened.answers(header) || echoes || unreadable) ? std::optional(std::move(por))
                                                                                        : std::nullopt;
}

void Delivery::take_verified(ResponseStatus status, Time now) {
    const bool repeated = exchange_->possible_arrivals() > 1;
    if (status == ResponseStatus::ok) {
        verdict_ = {Outcome::done};
    } else if (is_interim(status)) {
        provisional_ = {Outcome::unconfirmed,
                        "The card accepted the packet and announced a long response, which never came."};
        deadline_ = now + policy_.timeout;
    } else if (status != ResponseStatus::counter_low && status != ResponseStatus::counter_blocked && !repeated) {
        verdict_ = {Outcome::refused, refusal_text(status)};
    } else {
        // This is also the answer to a repeat, which may overtake the answer to the original.
        provisional_ =
            repeated && status != ResponseStatus::counter_high
                ? Verdict{Outcome::unconfirmed, cat("The card answered a resend with \"", describe(status),
                                                    "\". An earlier attempt may have run, and its PoR been lost.")}
                : Verdict{Outcome::refused, refusal_text(status)};
        settle_soon(now);
    }
}

void Delivery::take_por(ReceivedPor por, bool certain, Time now) {
    const OpenedResponse& opened = por.opened;
    const bool proven = opened.answers(exchange_->header);
    const bool has_proven = exchange_->por && exchange_->por->opened.answers(exchange_->header);
    const ResponseStatus status = opened.status.value_or(ResponseStatus::ok);
    if (verdict_ || (has_proven && !proven) || (awaits_rest() && status != ResponseStatus::ok)) {
        return;
    }
    if (proven) {
        take_verified(status, now);
    } else if (opened.content && !opened.ciphered && status != ResponseStatus::ok && !is_interim(status)) {
        // With more than one attempt, the refusal may be of the repeat alone.
        using enum ResponseStatus;
        const bool of_repeat = exchange_->possible_arrivals() > 1 &&
                               (status == counter_low || status == counter_blocked ||
                                status == unidentified_security_error || status == insufficient_memory);
        provisional_ = {of_repeat ? Outcome::unconfirmed : Outcome::refused,
                        refusal_text(status) + " The PoR is unauthenticated, so it proves nothing.", true};
        settle_soon(now);
    } else {
        provisional_ = {Outcome::unconfirmed,
                        opened.unauthenticated
                            ? "A PoR came with less security than was asked for, so it proves nothing."
                            : "A PoR came that these keys do not verify. Check the keys and the key set.",
                        true};
        if (certain || delivered_) {
            settle_soon(now);
        }
    }
    exchange_->por = std::move(por);
}

}  // namespace ota
