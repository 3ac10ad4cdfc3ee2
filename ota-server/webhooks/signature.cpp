#include <array>

#include <openssl/evp.h>
#include <openssl/hmac.h>

#include <lib23048/base/error.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/webhooks/signature.hpp>

namespace ota::webhooks {
namespace {

std::string to_base64(ByteView octets) {
    Bytes text(4 * (octets.size() / 3 + 1) + 1);
    text.resize(EVP_EncodeBlock(text.data(), octets.data(), static_cast<int>(octets.size())));
    return std::string(as_text(text));
}

}  // namespace

Bytes parse_secret(std::string_view text) {
    constexpr std::string_view prefix = "whsec_";
    const std::string_view encoded = text.starts_with(prefix) ? text.substr(prefix.size()) : "";
    Bytes secret(encoded.size() + 3);
    const int length = EVP_DecodeBlock(secret.data(), as_bytes(encoded).data(), static_cast<int>(encoded.size()));
    // OpenSSL counts the padding as octets, and takes it in any place.
    secret.resize(length < 3 ? 0 : length - (encoded.ends_with("==") ? 2 : encoded.ends_with('=') ? 1 : 0));
    if (secret.size() < 24 || secret.size() > 64 || to_base64(secret) != encoded) {
        throw Error(ErrorCode::invalid_argument, "secret", "is not whsec_ followed by 24 to 64 octets in base64",
                    "Make one with: echo whsec_$(openssl rand -base64 32)");
    }
    return secret;
}

std::string signature_of(ByteView secret, std::string_view id, std::int64_t timestamp, std::string_view body) {
    const std::string content = cat(id, ".", timestamp, ".", body);
    std::array<std::uint8_t, 32> mac{};
    if (HMAC(EVP_sha256(), secret.data(), static_cast<int>(secret.size()), as_bytes(content).data(), content.size(),
             mac.data(), nullptr) == nullptr) {
        throw Error(ErrorCode::internal, "HMAC", "OpenSSL failed", "Check its configuration");
    }
    return "v1," + to_base64(mac);
}

}  // namespace ota::webhooks
