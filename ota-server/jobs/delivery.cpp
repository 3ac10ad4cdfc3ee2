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
    : exchange_(&exchange), keys_(keys), policy_(policy), deadline_(now), live_attempts_(exchange.attempts) {
    if (exchange.attempts > 0) {
        // The PoR may still wait at the SMSC. The restart may also have come before the packet left, so it costs no
        // attempt.
        policy_.resends +=
            policy.resends > 0 && exchange.attempts < 200 ? std::max(0, exchange.attempts - policy.resends) : 0;
        deadline_ += may_resend() ? std::min(policy.grace, policy.timeout) : policy.timeout;
    }
}

bool Delivery::may_resend() const {
    const Spi& spi = exchange_->header.spi;
    const bool has_a_purpose = spi.por == PorMode::always || live_attempts_ == 0;
    return spi.checks_counter() && has_a_purpose && !last_attempt_ && !provisional_ &&
           exchange_->attempts <= policy_.resends;
}

bool Delivery::wants_to_send(Time now) {
    if (verdict_ || now < deadline_) {
        return false;
    }
    if (exchange_->attempts > 0 && !may_resend()) {
        verdict_ = provisional_ ? *provisional_ : verdict_without_por();
        return false;
    }
    ++exchange_->attempts;
    ++live_attempts_;
    deadline_ = Time::max();  // The bearer answers within the validity.
    return true;
}

Verdict Delivery::verdict_without_por() const {
    const std::string news = news_.empty() ? "" : cat(" (", news_, ")");
    if (live_attempts_ == 0) {
        return {Outcome::undelivered, cat("The packet did not reach the card: ", news_, ".")};
    }
    if (exchange_->serial_number) {
        return {Outcome::unconfirmed, cat("The packet was broadcast", news,
                                          ". Cell broadcast has no PoR, so nothing confirms which cards ran it.")};
    }
    const Spi& spi = exchange_->header.spi;
    if (spi.por != PorMode::always) {
        return {Outcome::unconfirmed, cat("The packet was sent", news, ", but SPI ", spi.hex(),
                                          " asks for no PoR on success, so nothing confirms that it ran.")};
    }
    const bool report_may_be_lost = spi.por_route == PorRoute::deliver_report && !last_attempt_;
    return {Outcome::unconfirmed,
            cat("No PoR came", news, ", so the packet may or may not have run.",
                delivered_ ? " A card may stay silent when the keys, the TAR or the security level are wrong." : "",
                delivered_ && report_may_be_lost
                    ? " Many SMSCs drop a PoR in the delivery report: try the PoR route 'submit'."
                    : "")};
}

void Delivery::settle_soon(Time now) {
    deadline_ = std::min(deadline_, now + policy_.grace);
}

void Delivery::take_failure(const BearerEvent& event, bool latest, Time now) {
    // Parts left over from two failed attempts can still make a whole packet.
    const bool parts_may_join = event.partial && ++partial_attempts_ > 1;
    live_attempts_ -= parts_may_join ? 0 : 1;
    if (!latest) {
        return;
    }
    last_attempt_ = event.kind == BearerEvent::Kind::rejected;
    if (may_resend()) {
        deadline_ = now + policy_.retry_delay;
    } else {
        // A card that refuses a packet makes the delivery fail, and its PoR may follow the receipt.
        deadline_ = std::min(deadline_, now + (live_attempts_ > 0   ? policy_.timeout
                                               : network_took_some_ ? policy_.grace
                                                                    : Duration()));
    }
}

void Delivery::take_event(const BearerEvent& event, bool latest, Time now) {
    using enum BearerEvent::Kind;
    const PorMode por = exchange_->header.spi.por;
    if (event.kind != accepted && !event.detail.empty()) {
        news_ = event.detail;
    }
    if (event.kind == rejected || event.kind == missed) {
        take_failure(event, latest, now);
    } else if (event.kind == delivered) {
        delivered_ = true;
        if (provisional_ || por == PorMode::none) {
            deadline_ = std::min(deadline_, now + (provisional_ ? policy_.grace : Duration()));
        }
    } else if (event.kind == exhausted) {
        last_attempt_ = true;
        deadline_ = now;
    } else if (latest) {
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
    if (status == ResponseStatus::ok) {
        verdict_ = {Outcome::done};
    } else if (is_interim(status)) {
        provisional_ = {Outcome::unconfirmed,
                        "The card accepted the packet and announced a long response, which never came."};
        deadline_ = now + policy_.timeout;
    } else if (status != ResponseStatus::counter_low && status != ResponseStatus::counter_blocked &&
               live_attempts_ == 1) {
        verdict_ = {Outcome::refused, refusal_text(status)};
    } else {
        // This is also the answer to a repeat, which may overtake the answer to the original.
        provisional_ =
            live_attempts_ > 1 && status != ResponseStatus::counter_high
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
    const bool awaits_rest = has_proven && is_interim(exchange_->por->opened.status.value_or(ResponseStatus::ok));
    if (verdict_ || (has_proven && !proven) || (awaits_rest && status != ResponseStatus::ok)) {
        return;
    }
    if (proven) {
        take_verified(status, now);
    } else if (opened.content && !opened.ciphered && status != ResponseStatus::ok && !is_interim(status)) {
        // With more than one attempt, the refusal may be of the repeat alone.
        using enum ResponseStatus;
        const bool of_repeat =
            live_attempts_ > 1 && (status == counter_low || status == counter_blocked ||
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
