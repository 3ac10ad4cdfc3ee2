#include <algorithm>

#include <openssl/evp.h>

#include <lib23048/common/crypto.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/store/sealing/sealer.hpp>

namespace ota::store {
namespace {

constexpr std::size_t nonce_length = 12;
constexpr std::size_t tag_length = 16;

/// Runs the cipher over `in`, up to where the tag is made or checked.
bool run_gcm(EVP_CIPHER_CTX* cipher, bool encrypt, ByteView nonce, std::string_view context, ByteView in,
             std::uint8_t* out) {
    int length = 0;
    return EVP_CipherInit_ex2(cipher, nullptr, nullptr, nonce.data(), encrypt ? 1 : 0, nullptr) == 1 &&
           EVP_CipherUpdate(cipher, nullptr, &length, as_bytes(context).data(), static_cast<int>(context.size())) ==
               1 &&
           (in.empty() || EVP_CipherUpdate(cipher, out, &length, in.data(), static_cast<int>(in.size())) == 1);
}

void require_openssl(bool success) {
    if (!success) {
        throw Error(ErrorCode::internal, "AES-GCM", "OpenSSL failed", "Check its configuration");
    }
}

}  // namespace

Sealer::Sealer(const Key& key) : key_(key), cipher_(EVP_CIPHER_CTX_new(), EVP_CIPHER_CTX_free) {
    require_openssl(key.material().size() == 32 && EVP_CipherInit_ex2(cipher_.get(), EVP_aes_256_gcm(),
                                                                      key.material().data(), nullptr, 1, nullptr) == 1);
}

Bytes Sealer::seal(ByteView secret, std::string_view context) {
    if (nonces_->empty()) {
        *nonces_ = crypto::random_bytes(nonce_length * 64);
    }
    Bytes sealed(nonce_length + secret.size() + tag_length);
    std::ranges::copy(ByteView(*nonces_).last(nonce_length), sealed.begin());
    nonces_->resize(nonces_->size() - nonce_length);
    std::uint8_t* tag = &sealed[nonce_length + secret.size()];
    int length = 0;
    require_openssl(run_gcm(cipher_.get(), true, sealed, context, secret, &sealed[nonce_length]) &&
                    EVP_CipherFinal_ex(cipher_.get(), tag, &length) == 1 &&
                    EVP_CIPHER_CTX_ctrl(cipher_.get(), EVP_CTRL_AEAD_GET_TAG, tag_length, tag) == 1);
    return sealed;
}

Bytes Sealer::open(ByteView sealed, std::string_view context) {
    if (sealed.size() >= nonce_length + tag_length) {
        Bytes secret(sealed.size() - nonce_length - tag_length);
        Bytes tag = to_bytes(sealed.last(tag_length));
        int length = 0;
        if (run_gcm(cipher_.get(), false, sealed, context, sealed.subspan(nonce_length, secret.size()),
                    secret.data()) &&
            EVP_CIPHER_CTX_ctrl(cipher_.get(), EVP_CTRL_AEAD_SET_TAG, tag_length, tag.data()) == 1 &&
            EVP_CipherFinal_ex(cipher_.get(), tag.data(), &length) == 1) {
            return secret;
        }
        crypto::wipe(secret);
    }
    throw Error(ErrorCode::io, cat("stored ", context), "cannot be decrypted",
                "Use the master key that this database was made with, or restore a backup");
}

}  // namespace ota::store
