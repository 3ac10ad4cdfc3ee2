#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/packet/command.hpp>
#include <lib23048/packet/shared/protection.hpp>

namespace ota {
namespace {

using protection::command_layout;

struct CommandMethods {
    std::uint8_t kic;
    std::uint8_t kid;
    protection::Method checksum;
    protection::Method cipher;
};

CommandMethods choose_methods(const CommandHeader& header, const KeySet& keys, const SecureOptions& options) {
    const Spi& spi = header.spi;
    if (keys.version > 15) {
        throw Error(ErrorCode::invalid_argument, "key set", cat("version ", keys.version, " cannot secure a packet"),
                    "OTA key sets have versions 1 to 15");
    }
    const std::uint8_t kic =
        header.kic.value_or(spi.uses_kic() ? protection::key_identifier(keys.version, keys.kic.algorithm()) : 0);
    const std::uint8_t kid = header.kid.value_or(protection::default_kid(spi, keys));
    const CommandMethods methods{kic, kid, protection::checksum_method(spi.integrity, kid, keys),
                                 protection::cipher_method(spi.ciphered, kic, keys)};
    protection::require_usable(methods.cipher, "KIc", kic, keys);
    protection::require_usable(methods.checksum, "KID", kid, keys);
    const bool uses_aes = methods.cipher.algorithm == Algorithm::aes || methods.checksum.algorithm == Algorithm::aes;
    if (uses_aes && !spi.checks_counter() && !options.allow_aes_without_counter) {
        throw Error(ErrorCode::invalid_argument, cat("SPI ", spi.hex()),
                    "TS 102 225 forbids AES without a checked counter",
                    "Use counter mode 'higher', or set allow-aes-without-counter for a card that needs this");
    }
    return methods;
}

}  // namespace

CommandHeader complete_header(const CommandHeader& header, const KeySet& keys, const SecureOptions& options) {
    const CommandMethods methods = choose_methods(header, keys, options);
    const Spi& spi = header.spi;
    if (spi.por != PorMode::none) {
        protection::require_usable(protection::cipher_method(spi.por_ciphered, methods.kic, keys), "KIc", methods.kic,
                                   keys);
        protection::require_usable(protection::checksum_method(spi.por_integrity, methods.kid, keys), "KID",
                                   methods.kid, keys);
    }
    return {.spi = spi, .kic = methods.kic, .kid = methods.kid, .tar = header.tar, .counter = header.counter};
}

Bytes secure_command(const CommandHeader& header, const KeySet& keys, ByteView data, const SecureOptions& options) {
    const CommandMethods methods = choose_methods(header, keys, options);
    const std::uint16_t spi = header.spi.value();
    const std::uint32_t tar = header.tar.value();
    const std::uint64_t cntr = header.counter.value();
    const std::array fields{octet(spi >> 8),   octet(spi),        methods.kic,      methods.kid,
                            octet(tar >> 16),  octet(tar >> 8),   octet(tar),       octet(cntr >> 32),
                            octet(cntr >> 24), octet(cntr >> 16), octet(cntr >> 8), octet(cntr)};
    return protection::seal(command_layout, fields, data, methods.checksum, methods.cipher);
}

std::size_t command_data_capacity(const CommandHeader& header, const KeySet& keys, std::size_t packet_length) {
    const CommandMethods methods = choose_methods(header, keys, {.allow_aes_without_counter = true});
    packet_length = std::min<std::size_t>(packet_length, 2 + 0xFFFF);  // The most that CPL can count.
    if (methods.cipher.length != 0 && packet_length > command_layout.counter_offset) {
        packet_length -= (packet_length - command_layout.counter_offset) % methods.cipher.length;
    }
    const std::size_t overhead = command_layout.checksum_offset + methods.checksum.length;
    return packet_length > overhead ? packet_length - overhead : 0;
}

CommandHeader read_command_header(ByteView packet) {
    const std::size_t check_length = protection::check_lengths(command_layout, packet);
    Reader reader(packet.subspan(3), command_layout.name, 3);
    CommandHeader header{.spi = Spi::from_value(reader.u16("SPI"))};
    if ((check_length == 0) != (header.spi.integrity == Integrity::none)) {
        reader.reject("CHL", 3,
                      cat("leaves ", counted(check_length, "octet"), " for the checksum, but SPI ", header.spi.hex(),
                          check_length == 0 ? " asks for one" : " asks for none"),
                      "CHL must be 13 plus the length of the checksum");
    }
    header.kic = reader.u8("KIc");
    header.kid = reader.u8("KID");
    header.tar = Tar(static_cast<std::uint32_t>(reader.number(3, "TAR")));
    return header;
}

OpenedCommand open_command(ByteView packet, const KeySet& keys) {
    OpenedCommand opened{.header = read_command_header(packet)};
    CommandHeader& header = opened.header;
    opened.check_length = packet[2] + 3 - command_layout.checksum_offset;
    protection::Unsealed unsealed =
        protection::unseal(command_layout, packet, opened.check_length,
                           protection::checksum_method(header.spi.integrity, header.kid.value_or(0), keys),
                           protection::cipher_method(header.spi.ciphered, header.kic.value_or(0), keys));
    opened.check = unsealed.check;
    opened.problem = unsealed.problem;
    opened.content = std::move(unsealed.content);
    if (opened.content) {
        header.counter = opened.content->counter;
    }
    return opened;
}

}  // namespace ota
