#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/framing/user_data.hpp>
#include <tools/conformance/ts31048/scripts.hpp>

// How the Author sends a table's packet to a card that cannot take it as printed (docs/current-cards.md).
namespace ota::conformance::ts31048 {
namespace {

// TS 31.048 4.4.1.
constexpr std::uint8_t card_manager_key_set = 1;
constexpr std::uint8_t last_general_key_set = 7;
// More than a script with three packages of 256 blocks uses before its clean-up.
constexpr std::uint64_t counters_for_script = 0x4000;

/// The card is to refuse these, or they are for an applet that demands nothing.
bool is_meant_unsecured(const Packet& packet) {
    return packet.key_set == 0 || (packet.tar == Tar() && !Spi::from_value(packet.spi).uses_kid());
}

bool has_kic_and_kid(const KeySet& keys) {
    return keys.domain == 0 && !keys.kic.empty() && !keys.kid.empty();
}

/// A DES key that ciphers in ECB mode makes its checksums in CBC mode.
Algorithm algorithm_in(const KeySet& keys, Key KeySet::*key) {
    const Algorithm algorithm = (keys.*key).algorithm();
    return key == &KeySet::kid && algorithm == Algorithm::des_ecb ? Algorithm::des_cbc : algorithm;
}

std::string key_set_note(const KeySet& keys, Key KeySet::*key, std::uint8_t printed, Algorithm wanted) {
    const Algorithm held = algorithm_in(keys, key);
    return keys.version == printed && held == wanted ? ""
                                                     : cat("key set ", keys.version, " with ", title_of(held),
                                                           " stands for key set ", printed, " with ", title_of(wanted));
}

Bytes single_envelope(const Packet& packet, const KeySet& keys) {
    return sms_envelope(joined({from_hex("027000"), forge(packet, keys)}));
}

}  // namespace

std::string_view title_of(Algorithm algorithm) {
    constexpr Named<Algorithm> titles[] = {{Algorithm::des_cbc, "DES"},
                                           {Algorithm::des_ecb, "DES in ECB mode"},
                                           {Algorithm::triple_des_2key, "two-key 3DES"},
                                           {Algorithm::triple_des_3key, "three-key 3DES"},
                                           {Algorithm::aes, "AES"}};
    return name_in(titles, algorithm);
}

std::uint8_t Author::key_set_for(std::uint8_t printed) const {
    const std::uint8_t own = printed == card_manager_key_set ? card_->ram.key_set : card_->rfm.key_set;
    return own != 0 && printed != 0 && printed <= last_general_key_set ? own : printed;
}

std::uint8_t Author::key_set_of(const Packet& packet) const {
    return packet.has_own_key_set ? packet.key_set : key_set_for(packet.key_set);
}

std::optional<KeyChoice> Author::key_set_with(Algorithm algorithm, Key KeySet::*key, std::uint8_t printed) const {
    std::vector<std::uint8_t> versions{key_set_for(printed), printed};
    for (const auto& [id, keys] : card_->key_sets) {
        // Those of 5.2.6 may be blocked, and the others of the tables have counters to keep for their own clauses.
        if (card_->rfm.key_set != 0 || id > last_general_key_set) {
            versions.push_back(id);
        }
    }
    for (const Algorithm taken : {algorithm, algorithm == Algorithm::des_cbc ? Algorithm::aes : algorithm}) {
        for (const std::uint8_t version : versions) {
            const auto found = card_->key_sets.find(version);
            if (found != card_->key_sets.end() && has_kic_and_kid(found->second) &&
                algorithm_in(found->second, key) == taken) {
                return KeyChoice{version, std::string(title_of(taken)),
                                 key_set_note(found->second, key, printed, algorithm)};
            }
        }
    }
    return std::nullopt;
}

KeySet Author::keys_for(const Packet& packet) {
    const Spi spi = Spi::from_value(packet.spi);
    const std::uint8_t version = key_set_of(packet);
    const auto found = card_->key_sets.find(version);
    if (found != card_->key_sets.end() && has_kic_and_kid(found->second)) {
        return found->second;
    }
    skip_if(spi.uses_kic() || spi.uses_kid() || spi.checks_counter(),
            cat("the card description has no KIc and KID for key set ", version));
    // The case is still written down, though it will not run.
    return {version, Key(Algorithm::des_cbc, Bytes(8)), Key(Algorithm::des_cbc, Bytes(8))};
}

Spi Author::spi_for(const Packet& packet) const {
    Spi spi = Spi::from_value(packet.spi);
    if (is_meant_unsecured(packet)) {
        return spi;
    }
    const bool manages_applets = packet.key_set == card_manager_key_set && packet.tar != files_tar();
    const Demands& demands = manages_applets ? card_->ram : card_->rfm;
    const Spi least = Spi::from_value(static_cast<std::uint16_t>(demands.minimum_security.spi1 << 8U));
    spi.integrity = least.integrity != Integrity::none ? Integrity::cc : spi.integrity;
    spi.ciphered = spi.ciphered || least.ciphered;
    spi.counter = std::max(spi.counter, least.counter);
    // TS 102 225 5.1.2 and 5.1.3: AES is only used with a counter that is checked.
    const auto keys = card_->key_sets.find(key_set_of(packet));
    if (keys != card_->key_sets.end() && ((spi.uses_kic() && keys->second.kic.algorithm() == Algorithm::aes) ||
                                          (spi.uses_kid() && keys->second.kid.algorithm() == Algorithm::aes))) {
        spi.counter = std::max(spi.counter, CounterMode::higher);
    }
    return spi;
}

std::size_t Author::check_length_of(const Packet& packet) const {
    const auto keys = card_->key_sets.find(key_set_of(packet));
    return spi_for(packet).integrity == Integrity::cc && keys != card_->key_sets.end() ? keys->second.check_length : 0;
}

std::uint64_t Author::next_counter(std::uint8_t key_set) {
    std::uint64_t& last = last_counter(key_set);
    if (steps_ != &script_.clean) {
        return ++last;
    }
    return ++clean_up_counters_.try_emplace(key_set, last + counters_for_script).first->second;
}

void Author::note_differences(const Packet& printed, const Packet& sent) {
    const Spi spi = Spi::from_value(sent.spi);
    if (sent.spi != printed.spi) {
        adapt(cat("SPI1 is ", to_hex(octet(sent.spi >> 8U)), " for ", to_hex(octet(printed.spi >> 8U))));
    }
    if (!printed.has_own_key_set && (spi.uses_kic() || spi.uses_kid() || spi.checks_counter())) {
        adapt(key_set_note(keys_for(sent), spi.uses_kic() ? &KeySet::kic : &KeySet::kid, printed.key_set,
                           Algorithm::des_cbc));
    }
}

Packet Author::fitted(const Packet& packet, bool needs_counter) {
    const Spi printed = Spi::from_value(packet.spi);
    Spi spi = spi_for(packet);
    spi.counter = needs_counter ? std::max(spi.counter, CounterMode::higher) : spi.counter;
    // A refused packet, or a case that is not chosen, would leave a gap.
    skip_if(spi.counter == CounterMode::one_higher && printed.counter != spi.counter,
            "the card demands a counter that is exactly one higher, which the suite cannot keep to");
    Packet sent = packet;
    sent.spi = spi.value();
    sent.key_set = key_set_of(packet);
    sent.has_own_key_set = true;
    if (spi.checks_counter() && !printed.checks_counter()) {
        sent.counter = next_counter(sent.key_set);
    }
    need_keys_and_counter(sent);
    if (!is_meant_unsecured(packet) && (packet.tar == Tar() || packet.tar == files_tar())) {
        need_security_level(packet);
    }
    if (is_in_case()) {
        note_differences(packet, sent);
    }
    return sent;
}

Bytes Author::bytes_of(const Packet& packet) {
    const Packet sent = fitted(packet);
    return forge(sent, keys_for(sent));
}

void Author::deliver(int step, const Packet& sent, const Statuses& statuses, bool may_split) {
    const KeySet keys = keys_for(sent);
    const std::vector<Bytes> parts = may_split ? split_into_sms(forge(sent, keys)) : std::vector<Bytes>();
    for (std::size_t i = 0; i + 1 < parts.size(); ++i) {
        envelope(step, "SMS-PP DOWNLOAD", sms_envelope(parts[i]), {"90 00"});
    }
    Command command = toolkit_command(
        ins::envelope, parts.size() > 1 ? sms_envelope(parts.back()) : single_envelope(sent, keys), statuses);
    if (clean_up_counters_.contains(sent.key_set) && Spi::from_value(sent.spi).checks_counter()) {
        // A recovery or a case's clean-up may follow any packet, so only then can its counters be chosen.
        const bool recovers = !is_in_case() && steps_ != &script_.prepare && steps_ != &script_.clean;
        command.adapt = [sent, keys, counters = sent_counters_, recovers](Bytes& apdu,
                                                                          const ResponseApdu& /*previous*/) {
            std::uint64_t& last = (*counters)[sent.key_set];
            last = recovers ? last + 1 : sent.counter;
            if (recovers) {
                std::ranges::copy(single_envelope(sent.with_counter(last), keys), apdu.begin() + 5);
            }
        };
    }
    add({label(step, "SMS-PP DOWNLOAD"), {{command}}});
}

void Author::check_counter(int step, const Packet& sent, bool is_taken) {
    const bool to_manager = sent.tar == Tar();
    const Bytes nobody = from_hex("A0000000090002FFFFFFFF8920FFFFFF");
    Packet probe = sent.with(Damage::none);
    probe.spi = static_cast<std::uint16_t>((sent.spi & 0xFF00U) | por_always);
    probe.data = script_of({to_manager ? ram::get_status(ram::Scope::packages, ram::StatusForm::legacy, false, nobody)
                                       : commands().select(file::mf)});
    if (!is_taken) {
        deliver_for_por(step, probe, por_with(to_manager ? "01 6A 88" : either("01 9F XX", "01 90 00")));
    }
    // The sender is proven, so even a silent card reports the replay. In place of a PoR that signals an error,
    // it must signal one too.
    deliver_for_por(step, probe, {.status = 0x02, .tolerate_61 = is_taken});
}

void Author::send(int step, const Packet& packet, const Statuses& statuses) {
    // From a silent card, 90 00 alone does not tell a packet that was taken from one that was dropped.
    const bool needs_proof = card_->may_be_silent() && is_in_case() && to_text(statuses) == "90 00" &&
                             packet.damage == Damage::none && !Spi::from_value(packet.spi).checks_counter() &&
                             (packet.tar == Tar() || packet.tar == files_tar()) && !is_meant_unsecured(packet) &&
                             spi_for(packet).integrity == Integrity::cc;
    const Packet sent = fitted(packet, needs_proof);
    deliver(step, sent, statuses, sent.spi != packet.spi);
    if (needs_proof) {
        adapt("a packet that gets no PoR is shown to be taken by its counter");
        check_counter(step, sent, true);
    }
}

void Author::send_for_silence(int step, const Packet& packet, const Por& por) {
    const bool by_counter = por.status == 0x01 && !Spi::from_value(packet.spi).checks_counter();
    Packet sent = fitted(packet, by_counter);
    Spi spi = Spi::from_value(sent.spi);
    if (is_meant_unsecured(packet)) {
        // So that a card that runs it cannot stay silent.
        spi.por = PorMode::always;
        sent.spi = spi.value();
    }
    const bool by_submit = spi.por_route == PorRoute::submit;
    Statuses statuses{"90 00"};
    if (!card_->error_rules) {
        statuses.emplace_back(by_submit ? "91 XX" : either("9E XX", "62 00"));
    }
    deliver(step, sent, statuses, sent.spi != packet.spi);
    if (!card_->error_rules && by_submit) {
        only_after("91 XX", [&] { fetch_any_sms(step); });
    }
    adapt(cat("no PoR with status ", to_hex(por.status), " is due; the refusal is shown by its effect"));
    if (by_counter) {
        check_counter(step, sent, false);
    } else if (is_meant_unsecured(packet)) {
        // The card is not just deaf: it answers a packet that is secured.
        check_counter(step, fitted(to_card_manager({}), true), false);
    }
}

void Author::send_for_por(int step, const Packet& packet, const Por& por) {
    // TS 102 225 4.1: the statuses of a sender who is not authenticated.
    if (card_->may_be_silent() && (por.status == 0x01 || por.status == 0x09 || por.status == 0x0A)) {
        send_for_silence(step, packet, por);
        return;
    }
    if (por.data.size() > 1) {
        add({.label = label(step, "it is refused, so that a command after it does not run"),
             .exported = proof_of_refusal(step, packet)});
    }
    const Packet sent = fitted(packet);
    deliver_for_por(step, sent, por, sent.spi != packet.spi);
}

}  // namespace ota::conformance::ts31048
