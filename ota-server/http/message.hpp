#pragma once

#include <functional>
#include <map>

#include <lib23048/base/value.hpp>

namespace ota::http {

/// Names are in lower case.
using Headers = std::map<std::string, std::string, std::less<>>;

struct Request {
    std::string method{};
    /// With the query, as it was sent.
    std::string target{};
    Headers headers{};
    std::string peer{};
    /// Returns the next piece of the body, which lasts until the next call; empty at the end. Nothing is read before
    /// it is called, so a request can be refused unread.
    std::function<std::string_view()> read{};
    /// Whether the client has hung up, or at least closed its side.
    std::function<bool()> is_abandoned = [] { return false; };

    std::string_view path() const { return std::string_view(target).substr(0, target.find('?')); }
    /// Empty if it is absent.
    std::string_view header(std::string_view name) const;
    /// The whole body. Throws Error (limit_exceeded) past `limit` octets.
    std::string body(std::size_t limit) const;
};

struct Response {
    unsigned status = 200;
    Headers headers{};
    std::string body{};
    /// If set, gives what follows the body, piece by piece; an empty one at the end.
    std::function<std::string()> more{};
};

Response json_response(const Value& value, unsigned status = 200);
Response error_response(unsigned status, std::string_view code, std::string_view message);

}  // namespace ota::http
