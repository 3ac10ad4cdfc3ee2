#include <lib23048/packet/receiver.hpp>
#include <lib23048/packet/shared/protection.hpp>

namespace ota {
namespace {

bool can_secure_por(const CommandHeader& header, const KeySet& keys) {
    return protection::cipher_method(header.spi.por_ciphered, header.kic.value_or(0), keys).usable() &&
           protection::checksum_method(header.spi.por_integrity, header.kid.value_or(0), keys).usable();
}

/// TS 102 225 5.1.1: a PoR must not give an unproven sender a checksum or a ciphertext.
bool por_request_is_allowed(const Spi& spi) {
    const bool same_integrity = spi.por_integrity == Integrity::none || spi.por_integrity == spi.integrity;
    return same_integrity && (!spi.por_ciphered || (spi.ciphered && spi.integrity == Integrity::cc));
}

/// TS 23.048 B.2. An octet that the SPI leaves unused is disregarded.
bool key_versions_differ(const CommandHeader& header) {
    const int of_kic = header.kic.value_or(0) >> 4;
    const int of_kid = header.kid.value_or(0) >> 4;
    return header.spi.uses_kic() && header.spi.uses_kid() && of_kic != 0 && of_kid != 0 && of_kic != of_kid;
}

ResponseStatus check_counter(CounterMode mode, Counter received, Counter stored) {
    if (stored.is_blocked()) {
        return ResponseStatus::counter_blocked;
    }
    if (received <= stored) {
        return ResponseStatus::counter_low;
    }
    return mode == CounterMode::one_higher && received != stored.next() ? ResponseStatus::counter_high
                                                                        : ResponseStatus::ok;
}

ResponseStatus check_security(const OpenedCommand& opened, const SecurityDomain& domain, Reception& reception) {
    const CommandHeader& header = opened.header;
    const Spi& spi = header.spi;
    const auto minimum = domain.minimum_security_level(header.tar);
    if (!minimum) {
        return ResponseStatus::tar_unknown;
    }
    if (!minimum->admits(spi)) {
        return ResponseStatus::insufficient_security_level;
    }
    const bool wants_por = spi.por != PorMode::none;
    if (key_versions_differ(header) ||
        (wants_por && reception.rules != ErrorRules::release_5 && !por_request_is_allowed(spi))) {
        return ResponseStatus::unidentified_security_error;
    }
    if (!opened.content && opened.check != Check::invalid) {
        return ResponseStatus::ciphering_error;
    }
    if (!opened.content || (opened.check != Check::valid && opened.check != Check::none)) {
        return ResponseStatus::checksum_failed;
    }
    reception.authenticated = spi.integrity == Integrity::cc;
    const bool has_counter = domain.key_set(header.key_version()) != nullptr;
    if ((wants_por && !can_secure_por(header, reception.keys)) || (spi.checks_counter() && !has_counter)) {
        return ResponseStatus::unidentified_security_error;
    }
    return spi.checks_counter() ? check_counter(spi.counter, header.counter, domain.counter(header.key_version()))
                                : ResponseStatus::ok;
}

}  // namespace

std::optional<Reception> receive_command(ByteView packet, const SecurityDomain& domain, ErrorRules rules) {
    Reception reception{.rules = rules};
    try {
        reception.header = read_command_header(packet);
    } catch (const Error&) {
        return std::nullopt;
    }
    if (const KeySet* keys = domain.key_set(reception.header.key_version())) {
        reception.keys = *keys;
    }
    // Opened even if an earlier check fails, because a Release 5 PoR echoes the deciphered counter.
    OpenedCommand opened = open_command(packet, reception.keys);
    reception.header = opened.header;
    reception.status = check_security(opened, domain, reception);
    if (reception.status == ResponseStatus::ok && opened.content) {
        reception.data = std::move(opened.content->data);
        if (reception.header.spi.checks_counter()) {
            reception.new_counter = reception.header.counter;
        }
    }
    return reception;
}

std::optional<Bytes> make_por(const Reception& reception, ByteView response_data, bool application_failed) {
    CommandHeader header = reception.header;
    const bool refused = reception.status != ResponseStatus::ok && !is_interim(reception.status);
    const bool due =
        header.spi.por == PorMode::always || (header.spi.por == PorMode::on_error && (refused || application_failed));
    const bool untrusted = refused && !reception.authenticated && reception.rules != ErrorRules::release_5;
    if (!due || (untrusted && reception.rules == ErrorRules::current_silent)) {
        return std::nullopt;
    }
    if (untrusted || reception.status == ResponseStatus::unidentified_security_error ||
        !can_secure_por(header, reception.keys)) {
        header.spi.por_integrity = Integrity::none;
        header.spi.por_ciphered = false;
        header.counter = untrusted ? Counter() : header.counter;
    }
    return secure_response(header, reception.keys, reception.status, refused ? ByteView() : response_data);
}

}  // namespace ota
