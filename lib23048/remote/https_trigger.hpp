#pragma once

#include <chrono>
#include <optional>

#include <lib23048/base/bytes.hpp>
#include <lib23048/base/value.hpp>

namespace ota {

/// Asks a security domain to open an HTTPS session (GlobalPlatform Amendment B, SCP81). It takes what is absent or
/// empty from its stored parameters.
struct HttpsTrigger {
    struct Connection {
        /// 4 octets for IPv4, 16 for IPv6.
        Bytes address{};
        std::uint16_t port = 443;
        std::uint16_t buffer_size = 512;
        /// Empty for the phone's default.
        std::string apn{};

        bool operator==(const Connection&) const = default;
    };
    /// Names the pre-shared key, and does not hold it.
    struct Psk {
        Bytes identity{};
        std::uint8_t key_version = 0x40;
        std::uint8_t key_id = 1;

        bool operator==(const Psk&) const = default;
    };
    struct Retry {
        std::uint16_t count = 0;
        /// Less than 24 hours.
        std::chrono::seconds delay{60};

        bool operator==(const Retry&) const = default;
    };

    std::optional<Connection> connection{};
    std::optional<Psk> psk{};
    std::optional<Retry> retry{};
    /// The headers Host and X-Admin-From, and the URI of the first POST.
    std::string host{};
    std::string agent{};
    std::string uri{};

    bool operator==(const HttpsTrigger&) const = default;
};

/// The whole data of a packet: tag 81, or with `wrapped` that inside a command scripting template. Throws Error for a
/// value that cannot be coded.
Bytes encode(const HttpsTrigger& trigger, bool wrapped = false);
/// The objects that OPEN CHANNEL repeats (TS 102 223 6.6.27).
Bytes encode(const HttpsTrigger::Connection& connection);
/// Takes either form, and skips parameters that it does not know. Nothing if the data is no well-formed trigger.
std::optional<HttpsTrigger> parse_https_trigger(ByteView data);

Value to_value(const HttpsTrigger& trigger);

}  // namespace ota
