#include <numeric>

#include <lib23048/common/crypto.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/tlv.hpp>
#include <lib23048/framing/cell_broadcast.hpp>
#include <lib23048/packet/command.hpp>
#include <tools/conformance/ts31048/packets.hpp>

namespace ota::conformance::ts31048 {

Packet Packet::with(Damage done) const {
    Packet changed = *this;
    changed.damage = done;
    return changed;
}

Packet Packet::with_counter(std::uint64_t value) const {
    Packet changed = *this;
    changed.counter = value;
    return changed;
}

CommandHeader header_of(const Packet& packet, const KeySet& keys) {
    CommandHeader header{.spi = Spi::from_value(packet.spi), .tar = packet.tar, .counter = Counter(packet.counter)};
    if (!header.spi.uses_kic() && !header.spi.uses_kid()) {
        // The tables then name the key set in both, with the algorithm known implicitly.
        header.kic = header.kid = octet(packet.key_set << 4);
        return header;
    }
    return complete_header(header, keys, {.allow_aes_without_counter = true});
}

Bytes forge(const Packet& packet, const KeySet& keys) {
    const CommandHeader header = header_of(packet, keys);
    const Damage damage = packet.damage;
    Bytes checksum(header.spi.integrity == Integrity::cc ? keys.check_length : 0);
    const std::size_t block = header.spi.ciphered ? crypto::block_size(keys.kic.algorithm()) : 1;
    Bytes padding = packet.padding;
    padding.resize((block - (6 + checksum.size() + packet.data.size()) % block) % block);
    const Bytes fields =
        joined({big_endian(packet.spi, 2), Bytes{header.kic.value_or(0), header.kid.value_or(0)},
                big_endian(packet.tar.value(), 3),
                big_endian(packet.counter, damage == Damage::counter_missing ? 0 : 5), Bytes{octet(padding.size())}});
    const Bytes chl{octet(damage == Damage::chl_zero ? 0 : fields.size() + checksum.size())};
    const Bytes cpl = big_endian(1 + fields.size() + checksum.size() + packet.data.size() + padding.size(), 2);
    if (!checksum.empty()) {
        const bool without_cpl = damage == Damage::checksum_without_cpl || damage == Damage::checksum_without_lengths;
        const bool without_chl = damage == Damage::checksum_without_chl || damage == Damage::checksum_without_lengths;
        const Algorithm algorithm =
            keys.kid.algorithm() == Algorithm::des_ecb ? Algorithm::des_cbc : keys.kid.algorithm();
        crypto::checksum(algorithm, keys.kid.material(),
                         {without_cpl ? ByteView() : cpl, without_chl ? ByteView() : chl, fields, packet.data, padding},
                         checksum);
        checksum.back() ^= damage == Damage::checksum ? 1U : 0U;
    }
    Bytes whole = joined({cpl, chl, fields, checksum, packet.data, padding});
    if (header.spi.ciphered) {
        crypto::encipher(keys.kic.algorithm(), keys.kic.material(), std::span(whole).subspan(10));
    }
    whole.back() ^= damage == Damage::ciphertext ? 1U : 0U;
    whole[2] = damage == Damage::chl_zero_after_checksum ? 0 : whole[2];
    return whole;
}

Bytes sms_envelope(ByteView user_data, bool udhi) {
    Bytes tpdu = from_hex(cat(udhi ? "44" : "04", " 0C91 990901000000 7F F6 00101000000000"));
    append_lv(tpdu, user_data, "user data");
    return make_tlv(0xD1, joined({from_hex("82028381"), make_tlv(0x8B, tpdu)}));
}

std::vector<Bytes> page_envelopes(ByteView packet, std::uint16_t serial_number, std::uint16_t message_id) {
    std::vector<Bytes> envelopes;
    for (CbPage page : split_into_pages(packet, {serial_number})) {
        page.message_id = message_id;
        envelopes.push_back(make_tlv(0xD2, joined({from_hex("82028381"), make_tlv(0x8C, encode(page))})));
    }
    return envelopes;
}

Bytes run_of(std::uint8_t first, std::uint8_t last) {
    Bytes octets(last - first + 1U);
    std::iota(octets.begin(), octets.end(), first);
    return octets;
}

}  // namespace ota::conformance::ts31048
