#pragma once

#include <lib23048/base/bytes.hpp>

/// The symmetric scheme of the Standard Webhooks specification.
namespace ota::webhooks {

/// "whsec_" and 24 to 64 octets in base64. Throws Error otherwise, which never repeats the text.
Bytes parse_secret(std::string_view text);
/// The header webhook-signature. `timestamp` is in seconds since 1970.
std::string signature_of(ByteView secret, std::string_view id, std::int64_t timestamp, std::string_view body);

}  // namespace ota::webhooks
