#include <algorithm>

#include <lib23048/common/crypto.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/packet/response.hpp>
#include <lib23048/packet/shared/protection.hpp>

namespace ota::protection {
namespace {

bool is_single_des(Algorithm algorithm) {
    return algorithm == Algorithm::des_cbc || algorithm == Algorithm::des_ecb;
}

/// TS 102 225 annex A: the algorithm in use has to be the one stored with the key.
Method keyed_method(std::optional<Algorithm> named, const Key& key) {
    Method method{.key = key.material()};
    if (!named) {
        method.problem = "it names a reserved or proprietary algorithm";
        return method;
    }
    const Algorithm stored = key.algorithm();
    method.algorithm = *named != Algorithm::unspecified ? *named : stored;
    if (method.algorithm == Algorithm::unspecified && key.material().size() == 8) {
        method.algorithm = Algorithm::des_cbc;
    }
    if (key.empty()) {
        method.problem = "no key was given for it";
    } else if (method.algorithm == Algorithm::unspecified) {
        method.problem = "it leaves the algorithm implicit, and the key has none either";
    } else if (!crypto::key_length_fits(method.algorithm, method.key.size())) {
        method.problem = "the key's length does not suit the algorithm that it names";
    } else if (stored != Algorithm::unspecified && stored != method.algorithm && !is_single_des(stored)) {
        method.problem = "it names another algorithm than the key's";
    }
    return method;
}

}  // namespace

const Layout command_layout{"command packet", "CPL", "CHL", 10, 16, {}};
// TS 23.048 6.4: the response's checksum also covers its user data header.
const Layout response_layout{"response packet", "RPL", "RHL", 6, 13, response_packet_identifier};

std::optional<Algorithm> named_by_kic(std::uint8_t kic) {
    switch (kic & 0x0F) {
        case 0x1: return Algorithm::des_cbc;
        case 0x5: return Algorithm::triple_des_2key;
        case 0x9: return Algorithm::triple_des_3key;
        case 0xD: return Algorithm::des_ecb;
        case 0x2: return Algorithm::aes;
        default: return (kic & 0x03) == 0 ? std::optional(Algorithm::unspecified) : std::nullopt;
    }
}

std::optional<Algorithm> named_by_kid(std::uint8_t kid, Integrity integrity) {
    const auto named = named_by_kic(kid);
    if (named == Algorithm::unspecified) {
        return named;
    }
    if (integrity != Integrity::rc) {
        return named == Algorithm::des_ecb ? std::nullopt : named;
    }
    switch (kid & 0x0F) {
        case 0x1: return Algorithm::crc16;
        case 0x5: return Algorithm::crc32;
        default: return std::nullopt;
    }
}

Method cipher_method(bool ciphered, std::uint8_t kic, const KeySet& keys) {
    if (!ciphered) {
        return {};
    }
    Method method = keyed_method(named_by_kic(kic), keys.kic);
    method.length = crypto::block_size(method.algorithm);
    return method;
}

std::uint8_t key_identifier(std::uint8_t version, Algorithm algorithm) {
    // By Algorithm. CRC16 and CRC32 share the codes of DES and two-key 3DES.
    constexpr std::array<std::uint8_t, 8> low_nibbles{0x0, 0x1, 0xD, 0x5, 0x9, 0x2, 0x1, 0x5};
    return octet(version << 4 | low_nibbles.at(static_cast<std::size_t>(algorithm)));
}

std::uint8_t default_kid(const Spi& spi, const KeySet& keys) {
    if (spi.integrity == Integrity::cc || spi.por_integrity == Integrity::cc) {
        const Algorithm stored = keys.kid.algorithm();
        return key_identifier(keys.version, stored == Algorithm::des_ecb ? Algorithm::des_cbc : stored);
    }
    if (spi.uses_kid()) {
        return key_identifier(keys.version, keys.redundancy_check);
    }
    // With neither key in use, the KID still has to say whose counter is meant.
    return spi.checks_counter() && !spi.uses_kic() ? key_identifier(keys.version, Algorithm::unspecified) : 0;
}

Method checksum_method(Integrity integrity, std::uint8_t kid, const KeySet& keys) {
    const auto named = named_by_kid(kid, integrity);
    switch (integrity) {
        case Integrity::none: return {};
        case Integrity::ds: return {.length = 8, .problem = "no algorithm is defined for a digital signature"};
        case Integrity::rc: {
            if (!named) {
                return {.length = 4, .problem = "it names neither CRC16 nor CRC32 for the redundancy check"};
            }
            const Algorithm chosen = *named == Algorithm::unspecified ? keys.redundancy_check : *named;
            return chosen == Algorithm::crc16 ? Method{.algorithm = chosen, .length = 2}
                                              : Method{.algorithm = Algorithm::crc32, .length = 4};
        }
        case Integrity::cc: break;
    }
    Method method = keyed_method(named, keys.kid);
    method.length = keys.check_length;
    if (method.length != 4 && method.length != 8) {
        method.length = 8;
        method.problem = "the checksum length is neither 4 nor 8";
    }
    return method;
}

void require_usable(const Method& method, std::string_view field, std::uint8_t octet, const KeySet& keys) {
    if (!method.usable()) {
        const Key& key = field == "KIc" ? keys.kic : keys.kid;
        const std::string held = key.empty() ? ""
                                             : cat(" (the key has ", key.material().size(), " octets, algorithm ",
                                                   name_of(key.algorithm()), ")");
        throw Error(ErrorCode::invalid_argument, cat(field, " ", to_hex(octet)), cat(method.problem, held),
                    cat("Give the key with its algorithm, and a ", field, " and SPI that agree with it"));
    }
}

Bytes seal(const Layout& layout, ByteView fields, ByteView data, const Method& checksum, const Method& cipher) {
    const std::size_t data_offset = layout.checksum_offset + checksum.length;
    const std::size_t ciphered_length = data_offset - layout.counter_offset + data.size();
    const std::size_t padding =
        cipher.length == 0 ? 0 : (cipher.length - ciphered_length % cipher.length) % cipher.length;
    const std::size_t length = data_offset + data.size() + padding;
    if (length - 2 > 0xFFFF) {
        throw Error(ErrorCode::limit_exceeded, layout.name, cat("would have ", length, " octets"),
                    cat("Keep ", layout.packet_length_name, " to 65535"));
    }
    Bytes packet(length);
    const std::span out(packet);
    out[0] = octet((length - 2) >> 8);
    out[1] = octet(length - 2);
    out[2] = octet(data_offset - 3);
    std::copy(fields.begin(), fields.end(), out.subspan(3).begin());
    out[layout.counter_offset + 5] = octet(padding);
    std::copy(data.begin(), data.end(), out.subspan(data_offset).begin());
    if (checksum.length != 0) {
        crypto::checksum(checksum.algorithm, checksum.key,
                         {layout.prefix, out.first(layout.checksum_offset), out.subspan(data_offset)},
                         out.subspan(layout.checksum_offset, checksum.length));
    }
    if (cipher.length != 0) {
        crypto::encipher(cipher.algorithm, cipher.key, out.subspan(layout.counter_offset));
    }
    return packet;
}

std::size_t check_lengths(const Layout& layout, ByteView packet) {
    Reader reader(packet, layout.name);
    const std::size_t length = reader.u16(layout.packet_length_name);
    if (length != reader.remaining()) {
        const bool cut = length > reader.remaining();
        throw Error(
            cut ? ErrorCode::truncated : ErrorCode::malformed, cat(layout.name, " ", layout.packet_length_name),
            cat("says ", length, " octets follow, but ", reader.remaining(), " do (",
                cut ? length - reader.remaining() : reader.remaining() - length, cut ? " missing)" : " too many)"),
            cut ? "Check for a missing SMS part or a cut copy, and that the length leaves out its own two octets"
                : "The length must count everything after it, cipher padding included",
            0);
    }
    const std::size_t header_length = reader.u8(layout.header_length_name);
    const std::size_t least = layout.checksum_offset - 3;
    if (header_length < least || header_length > reader.remaining()) {
        reader.reject(layout.header_length_name, 1,
                      cat("is ", header_length, " in a packet of ", packet.size(), " octets"),
                      cat("It must be ", least, " plus the length of the checksum"));
    }
    return header_length - least;
}

Unsealed unseal(const Layout& layout, ByteView packet, std::size_t check_length, const Method& checksum,
                const Method& cipher) {
    Unsealed result{.check = check_length == 0 ? Check::none : Check::unchecked};
    const bool whole_blocks = cipher.length == 0 || (packet.size() - layout.counter_offset) % cipher.length == 0;
    if (!cipher.usable() || !whole_blocks) {
        result.problem = cipher.usable() ? "the ciphered part is not a whole number of blocks" : cipher.problem;
        return result;
    }
    Bytes buffer = to_bytes(packet);
    const std::span clear(buffer);
    if (cipher.length != 0) {
        crypto::decipher(cipher.algorithm, cipher.key, clear.subspan(layout.counter_offset));
    }
    const ByteView received = clear.subspan(layout.checksum_offset, check_length);
    const ByteView padded = clear.subspan(layout.checksum_offset + check_length);
    if (check_length != 0 && checksum.usable() && checksum.length != 0) {
        std::array<std::uint8_t, 8> room{};
        const auto expected = std::span(room).first(checksum.length);
        crypto::checksum(checksum.algorithm, checksum.key, {layout.prefix, clear.first(layout.checksum_offset), padded},
                         expected);
        result.check = crypto::equal(expected, received) ? Check::valid : Check::invalid;
    }
    result.problem = checksum.problem;

    // A wrong KIc key makes noise of every field. PCNTR is the one that can give it away.
    const std::size_t padding = clear[layout.counter_offset + 5];
    const bool noise = cipher.length != 0 && padding >= cipher.length && result.check != Check::valid;
    if (padding > padded.size() || noise) {
        result.problem = cipher.length != 0
                             ? "it does not decipher to a sensible PCNTR, so the KIc key is probably wrong"
                             : "PCNTR counts more padding than there is data";
        return result;
    }
    result.last_field = clear[layout.checksum_offset - 1];
    PacketContent& content = result.content.emplace();
    content.counter = Counter(from_big_endian(clear.subspan(layout.counter_offset, 5)));
    content.checksum = to_bytes(received);
    content.padding = to_bytes(padded.last(padding));
    buffer.resize(buffer.size() - padding);
    buffer.erase(buffer.begin(), buffer.begin() + static_cast<std::ptrdiff_t>(layout.checksum_offset + check_length));
    content.data = std::move(buffer);
    return result;
}

}  // namespace ota::protection
