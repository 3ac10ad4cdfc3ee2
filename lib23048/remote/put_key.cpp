#include <algorithm>
#include <array>

#include <lib23048/common/crypto.hpp>
#include <lib23048/common/digest.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/remote/channel_keys.hpp>
#include <lib23048/remote/put_key.hpp>

namespace ota::ram {
namespace {

constexpr std::uint8_t type_des = 0x80;
constexpr std::uint8_t type_psk = 0x85;
constexpr std::uint8_t type_aes = 0x88;
constexpr std::uint8_t id_kid = 2;
/// By key identifier, from 1.
constexpr std::array keys_by_id{&KeySet::kic, &KeySet::kid, &KeySet::kik};

bool is_aes(const Key& key) {
    return key.algorithm() == Algorithm::aes;
}

void require_can_wrap(const Key& kik, const Key& key) {
    if (kik.empty() || kik.algorithm() == Algorithm::unspecified || key.algorithm() == Algorithm::unspecified) {
        throw Error(ErrorCode::invalid_argument, "PUT KEY", "needs the KIK, and the algorithm of every key",
                    "Add them to the key set");
    }
    if (!can_wrap(kik, key)) {
        throw Error(ErrorCode::invalid_argument, "PUT KEY",
                    cat("a ", name_of(kik.algorithm()), " KIK of ", kik.material().size(),
                        " octets cannot protect this ", name_of(key.algorithm()), " key"),
                    "TS 102 226 8.2.1.5 needs a KIK that is at least as strong");
    }
}

Bytes wrap_key(const Key& key, const Key& kik, std::optional<std::uint8_t> mac_length) {
    require_can_wrap(kik, key);
    const std::size_t length = key.material().size();
    Bytes block(is_aes(kik) ? (length + 15) / 16 * 16 : length);
    std::ranges::copy(key.material(), block.begin());
    crypto::encipher(is_aes(kik) ? Algorithm::aes : Algorithm::des_ecb, kik.material(), block);
    return is_aes(kik) ? joined({Bytes{octet(length)}, block, mac_length ? Bytes{*mac_length} : Bytes()}) : block;
}

Key unwrap_key(ByteView wrapped, std::uint8_t type, const Key& kik, std::uint8_t* mac_length) {
    Reader reader(wrapped, "key block");
    const std::size_t length = is_aes(kik) ? reader.u8("key length") : wrapped.size();
    if (length % 8 != 0 || length == 0 || (type != type_aes && (type < type_des || type > 0x84))) {
        reader.reject("key", 0, "is not a DES or AES key", "Use type 80 or 88");
    }
    Bytes block = to_bytes(reader.take(is_aes(kik) ? (length + 15) / 16 * 16 : length, "key"));
    const crypto::WipeOnExit wipe(block);
    crypto::decipher(is_aes(kik) ? Algorithm::aes : Algorithm::des_ecb, kik.material(), block);
    if (mac_length != nullptr) {
        *mac_length = reader.u8("MAC length");
        if (*mac_length != 4 && *mac_length != 8) {
            reader.reject("MAC length", 1, "is neither 4 nor 8", "Use one of them");
        }
    }
    reader.expect_end();
    using enum Algorithm;
    Key key(type == type_aes ? aes
            : length == 8    ? des_cbc
            : length == 16   ? triple_des_2key
                             : triple_des_3key,
            ByteView(block).first(length));
    require_can_wrap(kik, key);
    return key;
}

/// GlobalPlatform table 11-70. A PSK has its length before it under any KIK.
Bytes wrap_psk(const Key& psk, const Key& kik) {
    require_can_wrap(kik, kik);
    const std::size_t length = psk.material().size();
    Bytes block(is_aes(kik) ? (length + 15) / 16 * 16 : length);
    std::ranges::copy(psk.material(), block.begin());
    crypto::encipher(is_aes(kik) ? Algorithm::aes : Algorithm::des_ecb, kik.material(), block);
    return joined({Bytes{octet(length)}, block});
}

Key unwrap_psk(ByteView wrapped, const Key& kik) {
    Reader reader(wrapped, "key block");
    const std::size_t length = reader.u8("key length");
    if (!crypto::key_length_fits(Algorithm::aes, length)) {
        reader.reject("key length", 1, "is not 16, 24 or 32", "Use one of them");
    }
    Bytes block = to_bytes(reader.take(is_aes(kik) ? (length + 15) / 16 * 16 : length, "key"));
    reader.expect_end();
    const crypto::WipeOnExit wipe(block);
    crypto::decipher(is_aes(kik) ? Algorithm::aes : Algorithm::des_ecb, kik.material(), block);
    return {Algorithm::unspecified, ByteView(block).first(length)};
}

/// TS 102 226 8.2.1.5.1: of the versions above 15, only 11 in hex has a KID.
bool has_mac_length(std::uint8_t version, std::size_t id, std::uint8_t type) {
    return version == 0x11 && id == id_kid && type == type_aes;
}

}  // namespace

std::uint8_t ChannelKey::type() const {
    return is_psk ? type_psk : is_aes(key) ? type_aes : type_des;
}

Bytes ChannelKey::check_value() const {
    Bytes value = is_psk ? crypto::sha(20, key.material()) : key.check_value();
    value.resize(3);
    return value;
}

Apdu put_channel_keys(const ChannelKeys& keys, const Key& kik, bool add) {
    if (keys.version < 0x10 || keys.version > 0x7F || keys.keys.empty() || keys.first_id + keys.keys.size() > 0x80 ||
        std::ranges::any_of(keys.keys, [](const ChannelKey& each) { return each.key.empty(); })) {
        throw Error(ErrorCode::invalid_argument, "PUT KEY", "lacks a key, or has a version or identifier out of range",
                    "Give a version from 0x10 to 0x7F, and identifiers up to 0x7F");
    }
    Apdu apdu{cla_proprietary,
              ins::put_key,
              add ? std::uint8_t{0} : keys.version,
              octet(keys.first_id | (keys.keys.size() > 1 ? 0x80 : 0)),
              {keys.version}};
    std::size_t id = keys.first_id;
    for (const ChannelKey& each : keys.keys) {
        const auto mac_length =
            has_mac_length(keys.version, id++, each.type()) ? std::optional<std::uint8_t>(8) : std::nullopt;
        apdu.data.push_back(each.type());
        append_lv(apdu.data, each.is_psk ? wrap_psk(each.key, kik) : wrap_key(each.key, kik, mac_length), "key block");
        append_lv(apdu.data, each.check_value(), "check value");
    }
    if (apdu.data.size() > 0xFF) {
        throw Error(ErrorCode::limit_exceeded, "PUT KEY", cat("takes ", apdu.data.size(), " octets, of 255 at most"),
                    "Put the keys in two steps");
    }
    return apdu;
}

std::optional<ChannelKeys> open_channel_keys(const Apdu& apdu, const Key& kik) {
    require_can_wrap(kik, kik);
    Reader reader(apdu.data, "PUT KEY");
    ChannelKeys keys{reader.u8("key version"), octet(apdu.p2 & 0x7F)};
    do {
        const std::uint8_t type = reader.u8("key type");
        const ByteView block = reader.lv("key block");
        std::uint8_t mac_length = 0;
        const bool has_mac = has_mac_length(keys.version, keys.first_id + keys.keys.size(), type);
        keys.keys.push_back(
            {type == type_psk ? unwrap_psk(block, kik) : unwrap_key(block, type, kik, has_mac ? &mac_length : nullptr),
             type == type_psk});
        if (!crypto::equal(reader.lv("check value"), keys.keys.back().check_value())) {
            return std::nullopt;
        }
    } while (!reader.empty() && apdu.p2 >= 0x80);
    reader.expect_end();
    return keys;
}

bool can_wrap(const Key& kik, const Key& key) {
    return is_aes(key) == is_aes(kik) ? key.material().size() <= kik.material().size() : is_aes(kik);
}

Apdu put_key(const KeySet& keys, const Key& kik, bool add) {
    Apdu apdu{cla_proprietary, ins::put_key, add ? std::uint8_t{0} : keys.version, 0, {keys.version}};
    if (keys.kid.empty() && keys.kic.empty() == keys.kik.empty()) {
        throw Error(ErrorCode::invalid_argument, "PUT KEY", "takes one key, or keys with consecutive identifiers",
                    "Give the KID too");
    }
    if (keys.version == 0 || (keys.check_length != 4 && keys.check_length != 8)) {
        throw Error(ErrorCode::invalid_argument, "PUT KEY",
                    "has key version 0, or a checksum length other than 4 and 8", "Set both in the key set");
    }
    for (std::size_t id = 1; id <= keys_by_id.size(); ++id) {
        if (const Key& key = keys.*keys_by_id.at(id - 1); !key.empty()) {
            apdu.p2 = octet(apdu.p2 == 0 ? id : apdu.p2 | 0x80U);
            apdu.data.push_back(is_aes(key) ? type_aes : type_des);
            append_lv(apdu.data,
                      wrap_key(key, kik, id == id_kid && is_aes(key) ? std::optional(keys.check_length) : std::nullopt),
                      "key block");
            append_lv(apdu.data, key.check_value(), "check value");
        }
    }
    return apdu;
}

Bytes put_key_answer(const KeySet& keys) {
    Bytes answer{keys.version};
    for (const auto member : keys_by_id) {
        append(answer, (keys.*member).empty() ? Bytes() : (keys.*member).check_value());
    }
    return answer;
}

std::optional<KeySet> open_put_key(const Apdu& apdu, const Key& kik) {
    Reader reader(apdu.data, "PUT KEY");
    KeySet keys{.version = reader.u8("key version")};
    std::size_t id = apdu.p2 & 0x7FU;
    do {
        if (id < 1 || id > keys_by_id.size() || kik.empty()) {
            reader.reject("key identifier", 0, "is not 1 to 3, or there is no KIK",
                          "An OTA key set has a KIc, a KID and a KIK");
        }
        const std::uint8_t type = reader.u8("key type");
        const Key key = unwrap_key(reader.lv("key block"), type, kik,
                                   id == id_kid && type == type_aes ? &keys.check_length : nullptr);
        if (const ByteView check_value = reader.lv("check value");
            !check_value.empty() && !crypto::equal(check_value, key.check_value())) {
            return std::nullopt;
        }
        keys.*keys_by_id.at(id++ - 1) = key;
    } while (!reader.empty() && apdu.p2 >= 0x80);
    reader.expect_end();
    return keys;
}

KeySet with_keys_of(KeySet present, const KeySet& change) {
    for (const auto member : keys_by_id) {
        const Key& key = change.*member;
        // The key type does not tell single DES's two modes apart, so the mode stays.
        const bool stays_ecb =
            (present.*member).algorithm() == Algorithm::des_ecb && key.algorithm() == Algorithm::des_cbc;
        present.*member = key.empty() ? present.*member : stays_ecb ? Key(Algorithm::des_ecb, key.material()) : key;
    }
    present.check_length = is_aes(change.kid) ? change.check_length : present.check_length;
    present.version = change.version;
    return present;
}

}  // namespace ota::ram
