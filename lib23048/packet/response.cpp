#include <lib23048/common/wire.hpp>
#include <lib23048/packet/response.hpp>
#include <lib23048/packet/shared/protection.hpp>

namespace ota {
namespace {

using protection::response_layout;

struct StatusText {
    std::string_view meaning;
    std::string_view advice;
};

constexpr StatusText status_texts[] = {
    {"accepted", ""},
    {"the checksum is wrong", "Check the KID key, the KIc key, the key set number and the algorithm"},
    {"the counter is too low", "The card has seen this counter or a higher one; send again with a higher counter"},
    {"the counter is too high",
     "The SPI asks for exactly the card's counter plus one; use that, or counter mode 'higher'"},
    {"the counter is blocked", "This key set has reached its last counter value; use another key set"},
    {"ciphering error", "Check the KIc key, its key set number and its algorithm"},
    {"unidentified security error",
     "Check the keys, that KIc and KID name the same key set, the counter, and that the PoR asks for no more security "
     "than the command has"},
    {"not enough memory for the message", "Send fewer SMS parts in each packet"},
    {"more time is needed; the full response follows", ""},
    {"the TAR is unknown", "Ask the card's vendor for the TAR of the application"},
    {"the security level is too low", "Raise the SPI to the application's minimum security level"},
    {"the response follows by SMS-SUBMIT", ""},
    {"the response follows by USSD", ""},
};

StatusText text_of(ResponseStatus status) {
    const auto code = static_cast<std::size_t>(status);
    if (code < std::size(status_texts)) {
        return status_texts[code];
    }
    return {code >= 0xC0 && code <= 0xFE ? "proprietary status" : "reserved status", "Ask the card's vendor"};
}

struct ResponseMethods {
    protection::Method checksum;
    protection::Method cipher;
};

// A KIc that was left out means the key's own algorithm. The KID must be the one that was sent, since it also picks the
// CRC.
ResponseMethods response_methods(const CommandHeader& command, const KeySet& keys) {
    return {protection::checksum_method(command.spi.por_integrity,
                                        command.kid ? *command.kid : protection::default_kid(command.spi, keys), keys),
            protection::cipher_method(command.spi.por_ciphered, command.kic.value_or(0), keys)};
}

}  // namespace

std::string_view describe(ResponseStatus status) {
    return text_of(status).meaning;
}

std::string_view advise(ResponseStatus status) {
    return text_of(status).advice;
}

bool is_interim(ResponseStatus status) {
    return status == ResponseStatus::more_time || status == ResponseStatus::response_follows_by_sms_submit ||
           status == ResponseStatus::response_follows_by_ussd;
}

Bytes secure_response(const CommandHeader& command, const KeySet& keys, ResponseStatus status, ByteView data) {
    const auto [checksum, cipher] = response_methods(command, keys);
    protection::require_usable(cipher, "KIc", command.kic.value_or(0), keys);
    protection::require_usable(checksum, "KID", command.kid.value_or(0), keys);
    Bytes fields;
    fields.reserve(10);
    append_number(fields, command.tar.value(), 3);
    append_number(fields, command.counter.value(), 5);
    append(fields, {0, static_cast<std::uint8_t>(status)});
    return protection::seal(response_layout, fields, data, checksum, cipher);
}

bool OpenedResponse::answers(const CommandHeader& command) const {
    // An unused CNTR is disregarded (TS 102 225 5.1.1), so a card may echo it or zero it.
    return verified() && content && tar == command.tar &&
           (content->counter == command.counter || command.spi.counter == CounterMode::none);
}

ByteView without_response_identifier(ByteView user_data) {
    // RPL 0271 cannot be mistaken for the header, since RHL is never 0.
    return starts_with(user_data, response_packet_identifier) ? user_data.subspan(3) : user_data;
}

OpenedResponse open_response(ByteView user_data, const CommandHeader& command, const KeySet& keys) {
    const ByteView packet = without_response_identifier(user_data);
    OpenedResponse opened{.check_length = protection::check_lengths(response_layout, packet)};
    opened.tar = Tar(static_cast<std::uint32_t>(from_big_endian(packet.subspan(3, 3))));

    // The packet does not say how it is secured, so a fall-back to less (TS 102 225 4.1) shows only in its lengths.
    auto [checksum, cipher] = response_methods(command, keys);
    const bool lacks_checksum = checksum.length != 0 && opened.check_length == 0;
    const bool lacks_blocks =
        cipher.length != 0 && (packet.size() - response_layout.counter_offset) % cipher.length != 0;
    opened.unauthenticated = lacks_checksum || lacks_blocks;
    if (opened.unauthenticated) {
        cipher = {};
    }
    if (lacks_checksum) {
        checksum = {};
    } else if (checksum.length == 0 && opened.check_length != 0) {
        // Some cards add a checksum that was not asked for; it is of the command's kind.
        checksum = protection::checksum_method(command.spi.integrity, command.kid.value_or(0), keys);
    }
    protection::Unsealed unsealed = protection::unseal(response_layout, packet, opened.check_length, checksum, cipher);
    opened.ciphered = cipher.length != 0;
    opened.check = unsealed.check;
    opened.problem = unsealed.problem;
    opened.content = std::move(unsealed.content);
    if (opened.content) {
        opened.status = static_cast<ResponseStatus>(unsealed.last_field);
    }
    return opened;
}

}  // namespace ota
