#include <algorithm>
#include <array>
#include <memory>
#include <utility>

#include <openssl/core_names.h>
#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <openssl/rand.h>

#include <lib23048/base/error.hpp>
#include <lib23048/common/crypto.hpp>

namespace ota::crypto {
namespace {

constexpr std::array<std::uint8_t, 32> zeros{};

struct FreeOpenSsl {
    void operator()(EVP_CIPHER* p) const { EVP_CIPHER_free(p); }
    void operator()(EVP_CIPHER_CTX* p) const { EVP_CIPHER_CTX_free(p); }
    void operator()(EVP_MAC* p) const { EVP_MAC_free(p); }
    void operator()(EVP_MAC_CTX* p) const { EVP_MAC_CTX_free(p); }
};
template <typename T>
using Owned = std::unique_ptr<T, FreeOpenSsl>;

void require(bool succeeded) {
    if (!succeeded) {
        throw Error(ErrorCode::internal, "OpenSSL", "a cipher operation failed",
                    "Check that OpenSSL's default provider is enabled");
    }
}

// Single DES is triple DES with equal keys, so the legacy provider is not needed.
constexpr std::array cipher_names{"AES-128-CBC",  "AES-192-CBC",  "AES-256-CBC",
                                  "DES-EDE3-CBC", "DES-EDE3-ECB", "DES-EDE-CBC"};

std::size_t cipher_index(Algorithm algorithm, std::size_t key_length) {
    return algorithm == Algorithm::aes       ? key_length / 8 - 2
           : algorithm == Algorithm::des_ecb ? 4
           : key_length == 24                ? 3
                                             : 5;
}

/// Fetching an algorithm costs several times more than using it, so each is set up once for each thread.
struct Contexts {
    std::array<Owned<EVP_CIPHER_CTX>, cipher_names.size()> ciphers;
    /// What each gets with a new key: null where that brings its zero IV back, which spares a slow look-up.
    std::array<const std::uint8_t*, cipher_names.size()> ivs{};
    std::array<Owned<EVP_MAC_CTX>, 3> cmacs;
    bool hold_keys = false;
};

Contexts& contexts() {
    thread_local Contexts instance;
    return instance;
}

/// EVP_Cipher takes whole blocks as they are, which spares switching padding off after each new key.
void run_cipher(EVP_CIPHER_CTX* context, MutableBytes data) {
    require(data.empty() || EVP_Cipher(context, data.data(), data.data(), static_cast<unsigned>(data.size())) > 0);
}

/// OpenSSL's own providers do so, but nothing promises it, so it is tried.
bool new_key_restores_iv(EVP_CIPHER_CTX* context) {
    std::array<std::array<std::uint8_t, 16>, 2> blocks{};
    const std::uint8_t* iv = zeros.data();
    for (auto& block : blocks) {
        require(EVP_CipherInit_ex2(context, nullptr, zeros.data(), std::exchange(iv, nullptr), 1, nullptr) == 1);
        run_cipher(context, block);
    }
    return blocks[0] == blocks[1];
}

EVP_CIPHER_CTX* keyed_cipher(Algorithm algorithm, ByteView key, bool encrypt) {
    const std::size_t index = cipher_index(algorithm, key.size());
    Contexts& own = contexts();
    Owned<EVP_CIPHER_CTX>& context = own.ciphers.at(index);
    if (!context) {
        const Owned<EVP_CIPHER> cipher(EVP_CIPHER_fetch(nullptr, cipher_names.at(index), nullptr));
        Owned<EVP_CIPHER_CTX> fresh(EVP_CIPHER_CTX_new());
        require(cipher && fresh && EVP_CipherInit_ex2(fresh.get(), cipher.get(), nullptr, nullptr, 1, nullptr) == 1);
        own.ivs.at(index) = new_key_restores_iv(fresh.get()) ? nullptr : zeros.data();
        context = std::move(fresh);
    }
    std::array<std::uint8_t, 24> k1_k2_k3{};
    if (algorithm != Algorithm::aes) {
        for (std::size_t i = 0; i < k1_k2_k3.size(); i += 8) {
            std::copy_n(key.subspan(i % key.size()).begin(), 8, &k1_k2_k3.at(i));
        }
        key = k1_k2_k3;
    }
    own.hold_keys = true;
    const int result =
        EVP_CipherInit_ex2(context.get(), nullptr, key.data(), own.ivs.at(index), encrypt ? 1 : 0, nullptr);
    wipe(k1_k2_k3);
    require(result == 1);
    return context.get();
}

/// TS 102 225 5.1.3: zero fill, full DES or 3DES on every block, the last block kept.
void cbc_mac(ByteView key, std::initializer_list<ByteView> parts, MutableBytes out) {
    EVP_CIPHER_CTX* context = keyed_cipher(Algorithm::des_cbc, key, true);
    std::array<std::uint8_t, 256> chunk{};
    std::size_t used = 0;
    for (ByteView part : parts) {
        while (!part.empty()) {
            if (used == chunk.size()) {
                run_cipher(context, chunk);
                chunk.fill(0);
                used = 0;
            }
            const std::size_t count = std::min(part.size(), chunk.size() - used);
            std::copy_n(part.begin(), count, &chunk.at(used));
            used += count;
            part = part.subspan(count);
        }
    }
    const MutableBytes last = MutableBytes(chunk).first(std::max<std::size_t>(8, (used + 7) / 8 * 8));
    run_cipher(context, last);
    std::copy_n(last.last(8).begin(), out.size(), out.begin());
}

void cmac(ByteView key, std::initializer_list<ByteView> parts, MutableBytes out) {
    const std::size_t index = cipher_index(Algorithm::aes, key.size());
    Contexts& own = contexts();
    Owned<EVP_MAC_CTX>& context = own.cmacs.at(index);
    if (!context) {
        const Owned<EVP_MAC> mac(EVP_MAC_fetch(nullptr, "CMAC", nullptr));
        Owned<EVP_MAC_CTX> fresh(mac ? EVP_MAC_CTX_new(mac.get()) : nullptr);
        std::string name = cipher_names.at(index);
        const std::array parameters{OSSL_PARAM_construct_utf8_string(OSSL_MAC_PARAM_CIPHER, name.data(), 0),
                                    OSSL_PARAM_construct_end()};
        require(fresh && EVP_MAC_CTX_set_params(fresh.get(), parameters.data()) == 1);
        context = std::move(fresh);
    }
    own.hold_keys = true;
    require(EVP_MAC_init(context.get(), key.data(), key.size(), nullptr) == 1);
    for (const ByteView part : parts) {
        require(part.empty() || EVP_MAC_update(context.get(), part.data(), part.size()) == 1);
    }
    std::array<std::uint8_t, 16> tag{};
    std::size_t length = 0;
    require(EVP_MAC_final(context.get(), tag.data(), &length, tag.size()) == 1);
    std::copy_n(tag.begin(), out.size(), out.begin());
}

/// TS 102 225 annex B: both CRCs are reflected, start from all ones, are inverted, and go high octet first.
void crc(std::uint32_t polynomial, std::uint32_t ones, std::initializer_list<ByteView> parts, MutableBytes out) {
    std::uint32_t value = ones;
    for (const ByteView part : parts) {
        for (const std::uint8_t next : part) {
            value ^= next;
            for (int bit = 0; bit < 8; ++bit) {
                value = value >> 1 ^ ((value & 1) != 0 ? polynomial : 0);
            }
        }
    }
    value ^= ones;
    for (std::size_t i = out.size(); i-- > 0; value >>= 8) {
        out[i] = static_cast<std::uint8_t>(value);
    }
}

}  // namespace

bool key_length_fits(Algorithm algorithm, std::size_t length) {
    switch (algorithm) {
        case Algorithm::des_cbc:
        case Algorithm::des_ecb: return length == 8;
        case Algorithm::triple_des_2key: return length == 16;
        case Algorithm::triple_des_3key: return length == 24;
        case Algorithm::aes: return length == 16 || length == 24 || length == 32;
        case Algorithm::unspecified: return length == 8 || length == 16 || length == 24 || length == 32;
        case Algorithm::crc16:
        case Algorithm::crc32: break;
    }
    return false;
}

std::size_t block_size(Algorithm algorithm) {
    return algorithm == Algorithm::aes ? 16 : 8;
}

void encipher(Algorithm algorithm, ByteView key, MutableBytes data) {
    run_cipher(keyed_cipher(algorithm, key, true), data);
}

void decipher(Algorithm algorithm, ByteView key, MutableBytes data) {
    run_cipher(keyed_cipher(algorithm, key, false), data);
}

void checksum(Algorithm algorithm, ByteView key, std::initializer_list<ByteView> parts, MutableBytes out) {
    switch (algorithm) {
        case Algorithm::crc16: return crc(0x8408, 0xFFFF, parts, out);
        case Algorithm::crc32: return crc(0xEDB88320, 0xFFFFFFFF, parts, out);
        case Algorithm::aes: return cmac(key, parts, out);
        default: return cbc_mac(key, parts, out);
    }
}

bool equal(ByteView a, ByteView b) {
    return a.size() == b.size() && CRYPTO_memcmp(a.data(), b.data(), a.size()) == 0;
}

Bytes random_bytes(std::size_t count) {
    Bytes bytes(count);
    require(RAND_bytes(bytes.data(), static_cast<int>(count)) == 1);
    return bytes;
}

void wipe(MutableBytes bytes) {
    OPENSSL_cleanse(bytes.data(), bytes.size());
}

void wipe(std::string& text) {
    OPENSSL_cleanse(text.data(), text.size());
}

void wipe_contexts() {
    // A zero key overwrites the schedule and keeps the context for the next use.
    Contexts& own = contexts();
    if (!std::exchange(own.hold_keys, false)) {
        return;
    }
    for (const auto& context : own.ciphers) {
        require(!context || EVP_CipherInit_ex2(context.get(), nullptr, zeros.data(), nullptr, 1, nullptr) == 1);
    }
    for (std::size_t i = 0; i < own.cmacs.size(); ++i) {
        const auto& context = own.cmacs.at(i);
        require(!context || EVP_MAC_init(context.get(), zeros.data(), 16 + 8 * i, nullptr) == 1);
    }
}

}  // namespace ota::crypto
