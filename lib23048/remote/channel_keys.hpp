#pragma once

#include <lib23048/packet/keys.hpp>
#include <lib23048/remote/apdu.hpp>

namespace ota::ram {

struct ChannelKey {
    Key key{};
    /// A pre-shared key for TLS, of key type 85. It has no algorithm.
    bool is_psk = false;

    /// As GlobalPlatform 11.1.8 codes it.
    std::uint8_t type() const;
    Bytes check_value() const;
    bool operator==(const ChannelKey&) const = default;
};

/// Keys of a version from 10 to 7F in hex, such as those of SCP02, SCP03 and SCP81. They secure no packet.
struct ChannelKeys {
    std::uint8_t version = 0;
    /// The others follow on from it.
    std::uint8_t first_id = 1;
    std::vector<ChannelKey> keys{};

    bool operator==(const ChannelKeys&) const = default;
};

/// PUT KEY. With `add`, the version is a new one. Throws Error for an OTA key set's version, or if `kik` is weaker than
/// a DES or AES key.
Apdu put_channel_keys(const ChannelKeys& keys, const Key& kik, bool add = false);
/// The keys in it; nothing if a check value is wrong. Throws Error if it is malformed.
std::optional<ChannelKeys> open_channel_keys(const Apdu& apdu, const Key& kik);

}  // namespace ota::ram
