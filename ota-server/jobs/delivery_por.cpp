#include <cctype>

#include <lib23048/common/text.hpp>
#include <ota-server/jobs/delivery.hpp>

// What a PoR, or the lack of one, says of a packet.
namespace ota {
namespace {

std::string refusal_text(ResponseStatus status) {
    return cat("The card refused the packet with status ", to_hex(static_cast<std::uint8_t>(status)), ": ",
               describe(status), ". ", advise(status), ".");
}

Verdict verdict_without_por(const Exchange& exchange) {
    const std::string& news = exchange.wait.news;
    const std::string aside = news.empty() ? "" : cat(" (", news, ")");
    if (!exchange.may_have_arrived()) {
        return {Outcome::undelivered, cat("The packet did not reach the card", news.empty() ? "" : ": ", news, ".")};
    }
    if (exchange.live_attempts() == 0) {
        return {Outcome::undelivered, cat("The network could not deliver the packet", aside,
                                          ". If only the phone's acknowledgement was lost, it has run.")};
    }
    if (exchange.serial_number) {
        std::string detail =
            cat(news, news.empty() ? "" : ". ", "Cell broadcast has no PoR, so nothing confirms which cards ran it.");
        detail[0] = static_cast<char>(std::toupper(static_cast<unsigned char>(detail[0])));
        return {Outcome::unconfirmed, detail};
    }
    const Spi& spi = exchange.header.spi;
    if (spi.por != PorMode::always) {
        return {Outcome::unconfirmed, cat("The packet was sent", aside, ", but SPI ", spi.hex(),
                                          " asks for no PoR on success, so nothing confirms that it ran.")};
    }
    const bool delivered = exchange.reached_phone();
    const bool report_may_be_lost = spi.por_route == PorRoute::deliver_report && !exchange.wait.no_more_attempts;
    return {
        Outcome::unconfirmed,
        cat("No PoR came", aside, ", so the packet may or may not have run.",
            delivered ? " A card may stay silent when the keys, the counter, the TAR or the security level are wrong."
                      : "",
            delivered && report_may_be_lost
                ? " Many SMSCs drop a PoR in the delivery report: try the PoR route 'submit'."
                : "")};
}

}  // namespace

Verdict Delivery::verdict() const {
    if (exchange_->accepted()) {
        return {Outcome::done};
    }
    return wait_->provisional ? *wait_->provisional : verdict_without_por(*exchange_);
}

bool Delivery::awaits_rest() const {
    const auto& por = exchange_->por;
    return por && por->opened.answers(exchange_->header) && is_interim(por->opened.status.value_or(ResponseStatus::ok));
}

std::optional<ReceivedPor> Delivery::open(ByteView packet, const KeySet& keys) const {
    const CommandHeader& header = exchange_->header;
    ReceivedPor por{Bytes(packet.begin(), packet.end())};
    try {
        por.opened = open_response(packet, header, keys);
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
    using enum ResponseStatus;
    if (status == ok) {
        return;
    }
    if (is_interim(status)) {
        wait_->provisional = {Outcome::unconfirmed,
                              "The card accepted the packet and announced a long response, which never came."};
        wait_->deadline = now + terms_.retry.timeout;
        return;
    }
    const bool repeated = exchange_->possible_arrivals() > 1;
    wait_->provisional = repeated && status != counter_high
                             ? Verdict{Outcome::unconfirmed,
                                       cat("The card answered a resend with \"", describe(status),
                                           "\". An earlier attempt may have run, and its PoR been lost; or a later job "
                                           "has overtaken it.")}
                             : Verdict{Outcome::refused, refusal_text(status)};
    // This is also the answer to a repeat, which may overtake the answer to the original.
    const bool may_be_overruled = repeated || status == counter_low || status == counter_blocked;
    end_by(may_be_overruled ? now + terms_.retry.grace : now);
}

void Delivery::take_por(ReceivedPor por, bool certain, Time now) {
    const OpenedResponse& opened = por.opened;
    const bool proven = opened.answers(exchange_->header);
    const bool has_proven = exchange_->por && exchange_->por->opened.answers(exchange_->header);
    const ResponseStatus status = opened.status.value_or(ResponseStatus::ok);
    if (exchange_->accepted() || (has_proven && !proven) || (awaits_rest() && status != ResponseStatus::ok)) {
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
        wait_->provisional = {of_repeat ? Outcome::unconfirmed : Outcome::refused,
                              refusal_text(status) + " The PoR is unauthenticated, so it proves nothing.", true};
        end_by(now + terms_.retry.grace);
    } else {
        wait_->provisional = {Outcome::unconfirmed,
                              opened.unauthenticated
                                  ? "A PoR came with less security than was asked for, so it proves nothing."
                                  : "A PoR came that these keys do not verify. Check the keys and the key set.",
                              true};
        if (certain || exchange_->count(Attempt::State::delivered) > 0) {
            end_by(now + terms_.retry.grace);
        }
    }
    exchange_->por = std::move(por);
}

}  // namespace ota
