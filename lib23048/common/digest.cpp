#include <openssl/evp.h>

#include <lib23048/base/error.hpp>
#include <lib23048/common/digest.hpp>
#include <lib23048/common/text.hpp>

namespace ota::crypto {

Bytes sha(std::size_t length, ByteView data) {
    const EVP_MD* algorithm = length == 20   ? EVP_sha1()
                              : length == 32 ? EVP_sha256()
                              : length == 48 ? EVP_sha384()
                              : length == 64 ? EVP_sha512()
                                             : nullptr;
    Bytes digest(length);
    if (algorithm == nullptr || EVP_Digest(data.data(), data.size(), digest.data(), nullptr, algorithm, nullptr) != 1) {
        throw Error(ErrorCode::invalid_argument, "hash", cat("OpenSSL has none of ", length, " octets"),
                    "Use SHA-1, SHA-256, SHA-384 or SHA-512");
    }
    return digest;
}

}  // namespace ota::crypto
