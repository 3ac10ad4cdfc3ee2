#pragma once

#include <cstdint>
#include <string>

namespace ota::net {

struct Endpoint {
    std::string host = "127.0.0.1";
    std::uint16_t port = 0;

    /// "HOST:PORT", "[IPv6]:PORT", a port alone (on loopback), or a host alone if there is a default port.
    static Endpoint parse(std::string_view text, std::uint16_t default_port = 0);
    std::string text() const;
    bool is_loopback() const;
};

/// SCHEME://[USER[:PASSWORD]@]HOST[:PORT][/PATH], with percent escapes undone in the user and the password.
struct Url {
    std::string scheme{};
    std::string user{};
    std::string password{};
    std::string authority{};
    std::string path{};

    /// Errors never repeat the text, which may hold a password.
    static Url parse(std::string_view text);
};

std::string percent_decoded(std::string_view text);
std::string percent_encoded(std::string_view text);

}  // namespace ota::net
