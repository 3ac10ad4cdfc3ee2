#include <cctype>

#include <arpa/inet.h>

#include <lib23048/base/bytes.hpp>
#include <lib23048/base/error.hpp>
#include <lib23048/common/text.hpp>
#include <ota-server/net/endpoint.hpp>

namespace ota::net {

Endpoint Endpoint::parse(std::string_view text, std::uint16_t default_port) {
    const std::size_t colon = text.ends_with(']') ? std::string_view::npos : text.rfind(':');
    const bool has_port = colon != std::string_view::npos || is_digits(text);
    std::string_view host = is_digits(text) ? "127.0.0.1" : text.substr(0, colon);
    if (host.starts_with('[') && host.ends_with(']')) {
        host = host.substr(1, host.size() - 2);
    }
    const auto port = has_port ? parse_unsigned(text.substr(colon + 1)) : default_port;
    if (host.empty() || !port || *port > 0xFFFF || (!has_port && default_port == 0)) {
        throw Error(ErrorCode::invalid_argument, "address", "is not HOST:PORT with a port up to 65535",
                    "Write, for example, 127.0.0.1:2775");
    }
    return {std::string(host), static_cast<std::uint16_t>(*port)};
}

std::string Endpoint::text() const {
    return host.find(':') == std::string::npos ? cat(host, ":", port) : cat("[", host, "]:", port);
}

bool Endpoint::is_loopback() const {
    in_addr address{};
    return host == "localhost" || host == "::1" ||
           (inet_pton(AF_INET, host.c_str(), &address) == 1 && ntohl(address.s_addr) >> 24 == 127);
}

Url Url::parse(std::string_view text) {
    const std::size_t separator = text.find("://");
    if (separator == std::string_view::npos) {
        throw Error(ErrorCode::invalid_argument, "URL", "has no scheme", "Write SCHEME://HOST:PORT");
    }
    Url url{to_lower(text.substr(0, separator))};
    text.remove_prefix(separator + 3);
    if (const std::size_t at = text.rfind('@'); at != std::string_view::npos) {
        const std::size_t colon = std::min(text.find(':'), at);
        url.user = percent_decoded(text.substr(0, colon));
        url.password = percent_decoded(colon < at ? text.substr(colon + 1, at - colon - 1) : "");
        text.remove_prefix(at + 1);
    }
    url.authority = text.substr(0, text.find('/'));
    url.path = text.substr(url.authority.size());
    return url;
}

std::string percent_decoded(std::string_view text) {
    std::string out;
    for (std::size_t i = 0; i < text.size(); ++i) {
        const auto code =
            text[i] == '%' && i + 2 < text.size() ? parse_unsigned(text.substr(i + 1, 2), 16) : std::nullopt;
        out += code ? static_cast<char>(*code) : text[i];
        i += code ? 2 : 0;
    }
    return out;
}

std::string percent_encoded(std::string_view text) {
    std::string out;
    for (const char c : text) {
        const auto code = static_cast<std::uint8_t>(c);
        out += std::isalnum(code) != 0 || c == '-' || c == '_' ? std::string(1, c) : "%" + to_hex(code);
    }
    return out;
}

}  // namespace ota::net
