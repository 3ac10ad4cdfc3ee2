#include <memory>

#include <openssl/ec.h>
#include <openssl/evp.h>
#include <openssl/hmac.h>
#include <openssl/obj_mac.h>

#include <lib23048/common/crypto.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/support/secrets.hpp>
#include <tools/uicc/suci.hpp>

namespace ota::uicc {
namespace {

constexpr std::size_t ecies_key_length = 32;
constexpr std::size_t ecies_tag_length = 8;
constexpr Named<ProtectionScheme> scheme_names[] = {{ProtectionScheme::null, "null-scheme"},
                                                    {ProtectionScheme::profile_a, "profile-a"},
                                                    {ProtectionScheme::profile_b, "profile-b"}};

template <typename T>
auto owned(T* pointer, void (*release)(T*)) {
    return std::unique_ptr<T, void (*)(T*)>(pointer, release);
}

/// Empty if the point is not one.
Bytes x25519(ByteView scalar, ByteView point) {
    const auto own =
        owned(EVP_PKEY_new_raw_private_key(EVP_PKEY_X25519, nullptr, scalar.data(), scalar.size()), EVP_PKEY_free);
    const auto peer =
        owned(EVP_PKEY_new_raw_public_key(EVP_PKEY_X25519, nullptr, point.data(), point.size()), EVP_PKEY_free);
    const auto context = owned(own && peer ? EVP_PKEY_CTX_new(own.get(), nullptr) : nullptr, EVP_PKEY_CTX_free);
    Bytes product(ecies_key_length);
    std::size_t length = product.size();
    const bool derived = context && EVP_PKEY_derive_init(context.get()) == 1 &&
                         EVP_PKEY_derive_set_peer(context.get(), peer.get()) == 1 &&
                         EVP_PKEY_derive(context.get(), product.data(), &length) == 1;
    return derived ? product : Bytes();
}

/// Compressed; empty if the point is not one. No point stands for the generator.
Bytes secp256r1(ByteView scalar, std::optional<ByteView> point) {
    const auto group = owned(EC_GROUP_new_by_curve_name(NID_X9_62_prime256v1), EC_GROUP_free);
    const auto number = owned(BN_bin2bn(scalar.data(), static_cast<int>(scalar.size()), nullptr), BN_clear_free);
    const auto base = owned(EC_POINT_dup(EC_GROUP_get0_generator(group.get()), group.get()), EC_POINT_free);
    const auto result = owned(EC_POINT_new(group.get()), EC_POINT_free);
    Bytes product(1 + ecies_key_length);
    const bool multiplied =
        (!point || EC_POINT_oct2point(group.get(), base.get(), point->data(), point->size(), nullptr) == 1) &&
        EC_POINT_mul(group.get(), result.get(), nullptr, base.get(), number.get(), nullptr) == 1 &&
        EC_POINT_point2oct(group.get(), result.get(), POINT_CONVERSION_COMPRESSED, product.data(), product.size(),
                           nullptr) == product.size();
    return multiplied ? product : Bytes();
}

/// The ciphering key, the first counter block and the MAC key, by the KDF of ANSI X9.63. Empty for a bad public key.
Bytes ecies_keys(ProtectionScheme scheme, ByteView private_key, ByteView public_key, ByteView ephemeral_public_key) {
    const Bytes product =
        scheme == ProtectionScheme::profile_a ? x25519(private_key, public_key) : secp256r1(private_key, public_key);
    const auto block = [&](int number) {
        return sha256(joined({ByteView(product).last(ecies_key_length), big_endian(number, 4), ephemeral_public_key}));
    };
    return product.empty() ? Bytes() : joined({block(1), block(2)});
}

Bytes counter_mode(ByteView keys, ByteView text) {
    const auto context = owned(EVP_CIPHER_CTX_new(), EVP_CIPHER_CTX_free);
    Bytes result(text.size());
    int length = 0;
    EVP_EncryptInit_ex(context.get(), EVP_aes_128_ctr(), nullptr, keys.data(), &keys[16]);
    EVP_EncryptUpdate(context.get(), result.data(), &length, text.data(), static_cast<int>(text.size()));
    return result;
}

Bytes ecies_tag(ByteView keys, ByteView ciphertext) {
    Bytes tag(EVP_MAX_MD_SIZE);
    HMAC(EVP_sha256(), &keys[32], 32, ciphertext.data(), ciphertext.size(), tag.data(), nullptr);
    tag.resize(ecies_tag_length);
    return tag;
}

}  // namespace

ProtectionScheme parse_protection_scheme(std::string_view name) {
    return value_in(scheme_names, name, "");
}

std::string_view name_of(ProtectionScheme scheme) {
    return name_in(scheme_names, scheme);
}

Bytes conceal(ProtectionScheme scheme, ByteView home_public_key, ByteView ephemeral_key, ByteView scheme_input) {
    if (scheme == ProtectionScheme::null) {
        return to_bytes(scheme_input);
    }
    Bytes base_point(ecies_key_length);
    base_point[0] = 9;  // RFC 7748 4.1.
    const Bytes ephemeral = scheme == ProtectionScheme::profile_a ? x25519(ephemeral_key, base_point)
                                                                  : secp256r1(ephemeral_key, std::nullopt);
    const Bytes keys = ecies_keys(scheme, ephemeral_key, home_public_key, ephemeral);
    if (keys.empty()) {
        throw Error(ErrorCode::invalid_argument, "", cat("is not a public key of ", name_of(scheme)),
                    "Give 32 octets for profile A, and 33 or 65 for profile B");
    }
    const Bytes ciphertext = counter_mode(keys, scheme_input);
    return joined({ephemeral, ciphertext, ecies_tag(keys, ciphertext)});
}

std::optional<Bytes> deconceal(ProtectionScheme scheme, ByteView home_private_key, ByteView scheme_output) {
    if (scheme == ProtectionScheme::null) {
        return to_bytes(scheme_output);
    }
    const std::size_t key_length = ecies_key_length + (scheme == ProtectionScheme::profile_b ? 1 : 0);
    if (scheme_output.size() <= key_length + ecies_tag_length) {
        return std::nullopt;
    }
    const ByteView ephemeral = scheme_output.first(key_length);
    const ByteView ciphertext = scheme_output.subspan(key_length, scheme_output.size() - key_length - ecies_tag_length);
    const Bytes keys = ecies_keys(scheme, home_private_key, ephemeral, ephemeral);
    if (keys.empty() || !crypto::equal(ecies_tag(keys, ciphertext), scheme_output.last(ecies_tag_length))) {
        return std::nullopt;
    }
    return counter_mode(keys, ciphertext);
}

SubscriberIdentity identity_from(ByteView ef_imsi, ByteView ef_ad) {
    const ByteView coded = Reader(ef_imsi, "EF_IMSI").lv("IMSI");
    // The first nibble is the type and parity (TS 31.102 4.2.2).
    const std::string digits = from_swapped_bcd(coded);
    const std::size_t mnc_length = ef_ad.size() >= 4 ? ef_ad[3] & 0x0FU : 0;
    if (digits.size() < 8 || mnc_length < 2 || mnc_length > 3) {
        throw Error(ErrorCode::malformed, "EF_IMSI and EF_AD", "give no IMSI with an MNC of 2 or 3 digits",
                    "Correct them");
    }
    const Bytes mcc = to_swapped_bcd(digits.substr(1, 3) + digits.substr(6, mnc_length - 2));
    return {joined({Bytes{0x01}, mcc, to_swapped_bcd(digits.substr(4, 2))}),
            to_swapped_bcd(digits.substr(4 + mnc_length))};
}

}  // namespace ota::uicc
