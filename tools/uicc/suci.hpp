#pragma once

#include <optional>
#include <string_view>

#include <lib23048/base/bytes.hpp>

namespace ota::uicc {

/// TS 33.501 C.1.
enum class ProtectionScheme : std::uint8_t { null = 0, profile_a = 1, profile_b = 2 };

/// null-scheme, profile-a, profile-b.
ProtectionScheme parse_protection_scheme(std::string_view name);
std::string_view name_of(ProtectionScheme scheme);

/// The scheme output of TS 33.501 C.3.2. The ephemeral key is 32 random octets. Throws Error for a key that is none.
Bytes conceal(ProtectionScheme scheme, ByteView home_public_key, ByteView ephemeral_key, ByteView scheme_input);
/// C.3.3. Nothing if the output is malformed or its tag is wrong.
std::optional<Bytes> deconceal(ProtectionScheme scheme, ByteView home_private_key, ByteView scheme_output);

/// What a SUCI is made from (TS 24.501 9.11.3.4).
struct SubscriberIdentity {
    /// The SUPI format, MCC and MNC: the first four octets of the SUCI.
    Bytes home_network{};
    /// The MSIN.
    Bytes scheme_input{};
};

/// From the contents of EF_IMSI and EF_AD. Throws Error if they give no IMSI.
SubscriberIdentity identity_from(ByteView ef_imsi, ByteView ef_ad);

}  // namespace ota::uicc
