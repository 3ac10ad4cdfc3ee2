#include <algorithm>
#include <array>

#include <lib23048/common/crypto.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/explain/internal/slips.hpp>
#include <lib23048/packet/shared/protection.hpp>

namespace ota::slips {
namespace {

/// The packet as one pair of keys deciphers it, whatever algorithm and checksum length their records name.
class Reading {
public:
    Reading(const Suspect& suspect, const Key& kic, const Key& kid, bool deciphers = true)
        : layout_(suspect.kind == PacketKind::command ? &protection::command_layout : &protection::response_layout),
          clear_(to_bytes(suspect.packet)),
          data_offset_(suspect.packet[2] + 3U) {
        const bool is_command = suspect.kind == PacketKind::command;
        const CommandHeader& header = suspect.header;
        const auto loose = [](const Key& key, std::optional<std::uint8_t> identifier) {
            return key.empty() || (identifier.value_or(0) & 3U) == 0 ? key
                                                                     : Key(Algorithm::unspecified, key.material());
        };
        keys_ = {.kic = loose(kic, header.kic), .kid = loose(kid, header.kid)};
        const protection::Method cipher = protection::cipher_method(
            deciphers && (is_command ? header.spi.ciphered : header.spi.por_ciphered), header.kic.value_or(0), keys_);
        checksum_ = protection::checksum_method(is_command ? header.spi.integrity : header.spi.por_integrity,
                                                header.kid.value_or(0), keys_);
        const std::span ciphered = std::span(clear_).subspan(layout_->counter_offset);
        const std::size_t length = data_offset_ - layout_->checksum_offset;
        usable_ = cipher.usable() && checksum_.usable() && checksum_.length != 0 && length >= 2 && length <= 8 &&
                  (cipher.length == 0 || ciphered.size() % cipher.length == 0);
        if (usable_ && cipher.length != 0) {
            crypto::decipher(cipher.algorithm, cipher.key, ciphered);
        }
    }
    // The methods point into the keys.
    Reading(const Reading&) = delete;
    Reading& operator=(const Reading&) = delete;

    ByteView prefix() const { return layout_->prefix; }
    ByteView header() const { return ByteView(clear_).first(layout_->checksum_offset); }
    ByteView received() const { return ByteView(clear_).first(data_offset_).subspan(layout_->checksum_offset); }
    ByteView padded() const { return ByteView(clear_).subspan(data_offset_); }
    ByteView unpadded() const {
        return padded().first(padded().size() -
                              std::min<std::size_t>(padded().size(), clear_[layout_->counter_offset + 5]));
    }
    std::size_t block_size() const { return crypto::block_size(checksum_.algorithm); }

    bool fits(std::initializer_list<ByteView> covered) const {
        std::array<std::uint8_t, 8> room{};
        const std::span expected = std::span(room).first(usable_ ? received().size() : 0);
        if (usable_) {
            crypto::checksum(checksum_.algorithm, checksum_.key, covered, expected);
        }
        return usable_ && crypto::equal(expected, received());
    }
    bool fits() const { return fits({prefix(), header(), padded()}); }

private:
    const protection::Layout* layout_;
    Bytes clear_;
    std::size_t data_offset_;
    KeySet keys_;
    protection::Method checksum_;
    bool usable_ = false;
};

Finding slip(std::string code, std::string message) {
    return {std::move(code), std::move(message), Severity::error};
}

std::optional<Finding> find_in_input(const Reading& packet, bool is_command) {
    const ByteView header = packet.header();
    const std::string length = is_command ? "CPL" : "RPL";
    for (const std::size_t skipped : {2, 3}) {
        if (packet.fits({header.subspan(skipped), packet.padded()})) {
            return slip("cpl-left-out",
                        cat("The checksum fits if ", length, skipped == 2 ? " is" : " and the header length are",
                            " left out of it. The sender must include both lengths (TS 23.048 6.2)."));
        }
    }
    if (packet.fits({is_command ? Bytes{0x02, 0x70, 0x00} : Bytes(), header, packet.padded()})) {
        return slip("wrong-coverage",
                    is_command
                        ? "The checksum fits if it also covers 02 70 00. For a command, the sender must start at CPL."
                        : "The checksum fits if 02 71 00 is left out of it, which TS 23.048 6.4 includes. Tell the "
                          "card's vendor.");
    }
    if (packet.fits({packet.prefix(), header, Bytes(packet.received().size()), packet.padded()})) {
        return slip("wrong-coverage",
                    "The checksum fits if it covers its own field as zeros. The sender must leave that field out.");
    }
    const std::size_t size = packet.prefix().size() + header.size() + packet.padded().size();
    Bytes marked(packet.block_size() - size % packet.block_size());
    const Bytes zeros = marked;
    marked[0] = 0x80;
    const std::string_view padding = packet.fits({packet.prefix(), header, packet.padded(), zeros})
                                         ? "zeros are added to fill a block, which AES-CMAC must not have"
                                     : packet.fits({packet.prefix(), header, packet.padded(), marked})
                                         ? "80 and zeros are added; DES takes zeros alone, and AES-CMAC nothing"
                                     : packet.fits({packet.prefix(), header, packet.unpadded()})
                                         ? "the cipher's padding is left out, which it must cover"
                                         : "";
    return padding.empty()
               ? std::nullopt
               : std::optional(slip("wrong-padding", cat("The checksum fits if ", padding, ". Mend the sender.")));
}

std::optional<Finding> find_in_keys(const Suspect& suspect) {
    const KeySet& keys = suspect.keys;
    const auto fits = [&](const Key& kic, const Key& kid) { return Reading(suspect, kic, kid).fits(); };
    if (fits(keys.kid, keys.kic)) {
        return slip("keys-swapped",
                    "The packet verifies with the KIc and KID keys swapped. Swap them in your keys, or at the sender.");
    }
    for (const auto& [name, key] : {std::pair{"KIc", &keys.kic}, {"KID", &keys.kid}, {"KIK", &keys.kik}}) {
        if (fits(*key, *key) || fits(keys.kic, *key)) {
            return slip(
                "keys-swapped",
                cat("The packet verifies if the ", name,
                    " key takes another's role. KIc ciphers, KID makes the checksum, and KIK only wraps keys."));
        }
    }
    for (const auto& [id, other] : suspect.other_keys) {
        if (other != keys && (fits(other.kic, other.kid) || fits(keys.kic, other.kid) || fits(other.kic, keys.kid))) {
            return slip("other-key-set",
                        cat("The packet verifies with keys of key set ", id & 0x0F,
                            other.domain != 0 ? cat(" of domain ", other.domain) : "", ", but names key set ",
                            suspect.header.key_version(), ". Correct the number in the KIc and KID, or in your keys."));
        }
    }
    return std::nullopt;
}

}  // namespace

std::optional<Finding> find(const Suspect& suspect) {
    const KeySet& keys = suspect.keys;
    if (keys.kic.empty() && keys.kid.empty() && suspect.other_keys.empty()) {
        return std::nullopt;
    }
    const Reading packet(suspect, keys.kic, keys.kid);
    if (packet.fits()) {
        return packet.received().size() != keys.check_length
                   ? slip("wrong-check-length", cat("The checksum fits, but has ", packet.received().size(),
                                                    " octets. Say so in the key set's check_length."))
                   : slip("wrong-algorithm",
                          "The keys fit when used with the algorithm that the KIc and KID name. Correct the key set's "
                          "algorithm.");
    }
    if (Reading(suspect, keys.kic, keys.kid, false).fits()) {
        return slip(
            "not-ciphered",
            "The packet verifies without being deciphered, though its SPI says that it is ciphered. Mend the sender.");
    }
    auto found = find_in_input(packet, suspect.kind == PacketKind::command);
    return found ? found : find_in_keys(suspect);
}

}  // namespace ota::slips
