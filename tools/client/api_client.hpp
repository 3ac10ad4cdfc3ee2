#pragma once

#include <ota-server/http/message.hpp>
#include <ota-server/net/stream.hpp>

namespace ota {

/// Calls the API of a running ota-server.
class ApiClient {
public:
    /// Returns the next piece of a body; an empty one at the end.
    using Body = std::function<ByteView()>;
    using Sink = std::function<void(std::string_view)>;

    /// `url` is http://HOST:PORT or https://HOST:PORT.
    ApiClient(const std::string& url, std::string token, const net::TlsSettings& tls = {});

    /// `path` is under /api/v1. Throws Error (unreachable) if no reply comes.
    http::Response send(std::string_view method, std::string_view path, std::string_view body = "",
                        http::Headers headers = {});
    /// The same for bodies of any size. With `sink`, that gets the body of a successful reply.
    http::Response stream(std::string_view method, std::string_view path, const Body& body, http::Headers headers = {},
                          const Sink& sink = {});
    /// As send, for JSON. A refusal is thrown as an Error with the server's message.
    Value call(std::string_view method, std::string_view path, const Value& body = {}, http::Headers headers = {});

private:
    net::Endpoint endpoint_;
    std::optional<net::Tls> tls_;
    std::string token_;
};

/// The JSON of a reply, or the Error that it stands for.
Value value_of(const http::Response& response);

/// For reading replies: empty or 0 if the value is of another type.
std::string text_of(const Value& value);
std::int64_t number_of(const Value& value);

/// "?a=b&c=d" for the members that are not null.
std::string query_of(const Value& parameters);

}  // namespace ota
