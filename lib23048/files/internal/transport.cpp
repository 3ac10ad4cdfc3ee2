#include <algorithm>

#include <lib23048/common/crypto.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/files/internal/transport.hpp>

namespace ota {
namespace {

bool is_triple_des(TransportCipher cipher) {
    return cipher == TransportCipher::triple_des_ecb || cipher == TransportCipher::triple_des_cbc;
}

/// Keys are multiples of 8 octets, and so is their padding. No random key ends like that.
void remove_pkcs7_padding(Algorithm algorithm, Bytes& material) {
    const std::size_t count = material.back();
    if ((count == 8 || count == 16) && count < material.size() &&
        crypto::key_length_fits(algorithm, material.size() - count) &&
        std::ranges::all_of(ByteView(material).last(count), [&](std::uint8_t each) { return each == count; })) {
        material.resize(material.size() - count);
    }
}

/// GlobalPlatform B.6 enciphers octets of 01 with an AES key, but HSMs take zeros (PKCS #11 CKA_CHECK_VALUE).
bool has_check_value(ByteView material, bool as_aes, ByteView known) {
    if (as_aes ? material.size() == 8 : material.size() == 32) {
        return false;
    }
    const auto gives_it = [&](std::uint8_t filler) {
        Bytes block(as_aes ? 16 : 8, filler);
        crypto::encipher(as_aes ? Algorithm::aes : Algorithm::des_ecb, material, block);
        return starts_with(block, known);
    };
    return gives_it(0x00) || (as_aes && gives_it(0x01));
}

}  // namespace

void check_transport_key(TransportCipher cipher, const Key& transport_key) {
    const std::size_t length = transport_key.material().size();
    if (length < 16 || (is_triple_des(cipher) && length > 24)) {
        throw Error(ErrorCode::invalid_argument, "",
                    cat("a transport key of ", length * 2, " hex digits does not suit the cipher"),
                    "3DES takes 32 or 48, and AES also 64");
    }
}

void decipher_transported(TransportCipher cipher, const Key& transport_key, Algorithm algorithm, Bytes& material) {
    const ByteView key = transport_key.material();
    const Algorithm cbc = !is_triple_des(cipher) ? Algorithm::aes
                          : key.size() == 16     ? Algorithm::triple_des_2key
                                                 : Algorithm::triple_des_3key;
    const std::size_t block = crypto::block_size(cbc);
    if (material.empty() || material.size() % block != 0) {
        throw Error(ErrorCode::invalid_argument, "",
                    cat("it is no whole number of ", cbc == Algorithm::aes ? "AES" : "3DES",
                        " blocks, so it is cut or not encrypted"),
                    "Use the vendor's original file");
    }
    // ECB is CBC from a zero IV on each block alone.
    const bool is_ecb = cipher == TransportCipher::aes_ecb || cipher == TransportCipher::triple_des_ecb;
    const std::size_t step = is_ecb ? block : material.size();
    for (std::size_t at = 0; at < material.size(); at += step) {
        crypto::decipher(cbc, key, std::span(material).subspan(at, step));
    }
    if (cipher == TransportCipher::pysim) {
        std::ranges::for_each(std::span(material).first(block), [](std::uint8_t& each) { each ^= 0x23; });
    } else {
        remove_pkcs7_padding(algorithm, material);
    }
}

void require_check_value(const Key& key, ByteView known, bool was_enciphered, std::string_view place) {
    if (key.empty()) {
        throw Error(ErrorCode::invalid_document, place, "has no key to compare with the check value",
                    "Name another card or column");
    }
    const bool is_aes = key.algorithm() == Algorithm::aes;
    const bool as_other = has_check_value(key.material(), !is_aes, known);
    if (has_check_value(key.material(), is_aes, known) || (as_other && key.algorithm() == Algorithm::unspecified)) {
        return;
    }
    if (as_other) {
        throw Error(ErrorCode::invalid_document, place,
                    cat("the key has that check value as a key for ", is_aes ? "3DES" : "AES", ", not for ",
                        name_of(key.algorithm())),
                    "Correct the algorithm");
    }
    throw Error(ErrorCode::invalid_document, place,
                cat("the key's check value is ", to_hex(key.check_value()), ", not ", to_hex(known)),
                was_enciphered ? "Check the transport key and --transport-cipher, and that the value is this key's"
                               : "Check that the value is this key's. If the key is enciphered, give --column-key "
                                 "and --transport-cipher");
}

}  // namespace ota
