#include <algorithm>
#include <utility>

#include <lib23048/remote/card_manager.hpp>
#include <lib23048/remote/compact.hpp>
#include <lib23048/remote/expanded.hpp>
#include <ota-server/jobs/key_proof.hpp>

namespace ota {

KeyChange key_change_shown_by(const ScriptRun& run) {
    const std::optional<StatusWord> status = run.results().at(0).status;
    if (!status || !run.finished()) {
        return KeyChange::unknown;
    }
    const std::uint8_t sw1 = status->sw1();
    if (run.state() == StepState::done && sw1 != 0x62 && sw1 != 0x63 && sw1 != 0x92) {
        return KeyChange::made;
    }
    // After these, the card's memory may have changed (TS 102 221 10.2.1, TS 51.011 9.4.3).
    const bool leaves_doubt = sw1 == 0x65 || sw1 == 0x6F || sw1 == 0x92;
    return status->is_error() && !leaves_doubt ? KeyChange::not_made : KeyChange::unknown;
}

KeyProof::KeyProof(const PendingKeys& pending, const KeySets& present, int rounds, Inquiry& inquiry)
    : version_(pending.keys.version),
      format_(pending.format),
      adds_(!present.contains(pending.keys.id())),
      inquiry_(&inquiry) {
    const auto old_keys = present.find(pending.keys.id());
    const auto add = [&](Purpose purpose, const KeySet& keys) {
        // An added set has no old keys to answer under, but the card can say that it lacks the set.
        const Apdu harmless = ram::get_data(adds_ && purpose == Purpose::fence ? ram::data_key_information
                                                                               : ram::data_extended_card_resources);
        const Bytes data = format_ == ScriptFormat::compact
                               ? encode_t0(harmless)
                               : encode(expanded::Script{format_ == ScriptFormat::indefinite, {harmless}});
        Spi spi = pending.spi;
        // With the KID unchanged, only ciphering tells the two apart.
        if (old_keys != present.end() && old_keys->second.kid == pending.keys.kid && purpose != Purpose::fence) {
            spi.ciphered = spi.por_ciphered = true;
        }
        round_.emplace_back(purpose, Probe{complete_header({.spi = spi, .tar = pending.tar}, keys), keys, data});
    };
    if (pending.secured_by != pending.keys.id() && present.contains(pending.secured_by)) {
        add(Purpose::fence, present.at(pending.secured_by));
    }
    add(Purpose::new_keys, pending.keys);
    if (old_keys != present.end()) {
        add(Purpose::old_keys, old_keys->second);
    }
    limit_ = round_.size() * static_cast<std::size_t>(rounds);
}

std::optional<KeyProof::Probe> KeyProof::next() const {
    if (inquiry_->held != Inquiry::Held::unknown || inquiry_->given_up || inquiry_->taken >= limit_) {
        return std::nullopt;
    }
    Probe probe = round_[inquiry_->taken % round_.size()].second;
    // After a lost packet, no counter is exactly one higher than the card's.
    probe.header.spi.counter = inquiry_->taken < round_.size() ? probe.header.spi.counter : CounterMode::higher;
    return probe;
}

bool KeyProof::lacks_key_set(ByteView answer) const {
    try {
        const std::vector<ResponseApdu> answers = format_ == ScriptFormat::compact
                                                      ? std::vector{parse_compact_response(answer).last}
                                                      : expanded::parse_response(answer).answers;
        if (answers.size() != 1 || answers[0].status.value != 0x9000) {
            return false;
        }
        const Value keys = ram::decode_data(ram::data_key_information, answers[0].data);
        return !keys.items().empty() &&
               std::ranges::none_of(keys.items(), [&](const Value& key) { return key["version"] == Value(version_); });
    } catch (const Error&) {
        return false;
    }
}

void KeyProof::take(const Exchange& exchange, bool undelivered) {
    const Purpose purpose = round_[inquiry_->taken++ % round_.size()].first;
    const bool proven = exchange.por && exchange.por->opened.answers(exchange.header);
    // Each of these says that the card's counter has passed that of the PUT KEY.
    using enum ResponseStatus;
    const ResponseStatus status = proven ? exchange.por->opened.status.value_or(checksum_failed) : checksum_failed;
    const bool counter_passed = status == ok || status == counter_low || status == counter_blocked;
    const bool fences =
        purpose == Purpose::fence || (purpose == Purpose::old_keys && round_.front().first != Purpose::fence);
    inquiry_->fenced = inquiry_->fenced || (fences && counter_passed);
    if (proven && purpose != Purpose::fence && (purpose == Purpose::new_keys || inquiry_->fenced)) {
        inquiry_->held = purpose == Purpose::new_keys ? Inquiry::Held::new_keys : Inquiry::Held::old_keys;
    }
    if (adds_ && purpose == Purpose::fence && exchange.accepted() && lacks_key_set(exchange.response_data())) {
        inquiry_->held = Inquiry::Held::old_keys;
    }
    // A card's refusal of the wrong keys also makes a delivery fail, so only a whole round says that the phone is off.
    inquiry_->all_undelivered = inquiry_->all_undelivered && undelivered;
    if (inquiry_->taken % round_.size() == 0 && std::exchange(inquiry_->all_undelivered, true)) {
        inquiry_->given_up = true;
    }
}

}  // namespace ota
