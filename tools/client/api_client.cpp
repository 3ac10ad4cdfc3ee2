#include <lib23048/internal/text.hpp>
#include <lib23048/internal/wire.hpp>
#include <ota-server/http/wire.hpp>
#include <ota-server/support/json.hpp>
#include <tools/client/api_client.hpp>

namespace ota {

ApiClient::ApiClient(const std::string& url, std::string token, const net::TlsSettings& tls)
    : token_(std::move(token)) {
    const net::Url parsed = net::Url::parse(url);
    if (parsed.scheme != "http" && parsed.scheme != "https") {
        throw Error(ErrorCode::invalid_argument, "server", "is not an HTTP URL",
                    "Write http://HOST:PORT or https://HOST:PORT");
    }
    endpoint_ = net::Endpoint::parse(parsed.authority, parsed.scheme == "http" ? 80 : 443);
    if (parsed.scheme == "https") {
        tls_.emplace(net::Tls::Side::client, tls);
    }
}

http::Response ApiClient::send(std::string_view method, std::string_view path, std::string_view body) {
    using namespace std::chrono_literals;
    constexpr std::size_t max_reply_size = 1U << 30U;
    net::Connection connection(endpoint_, tls_ ? &*tls_ : nullptr, clock_now() + 10s);
    const Time deadline = clock_now() + 10min;
    const http::Request request{
        std::string(method),
        cat("/api/v1", path),
        {{"host", endpoint_.text()}, {"authorization", "Bearer " + token_}, {"connection", "close"}}};
    connection.write(as_bytes(cat(http::format_request(request, body.size()), body)), deadline);
    http::Incoming incoming(connection, http::Incoming::Kind::response, deadline);
    http::Request reply = incoming.head();
    reply.read = [&] { return incoming.read(deadline); };
    return {incoming.status(), reply.headers, reply.body(max_reply_size)};
}

Value ApiClient::call(std::string_view method, std::string_view path, const Value& body) {
    return value_of(send(method, path, body.is_null() ? "" : to_json(body)));
}

Value value_of(const http::Response& response) {
    Value reply = parse_json(response.body, "the server's reply");
    if (response.status >= 400) {
        std::string message = printable(text_of(reply["error"]["message"]));
        message.resize(message.find_last_not_of('.') + 1);
        throw Error(response.status >= 500 ? ErrorCode::unreachable : ErrorCode::invalid_argument,
                    cat("the server answered ", response.status), message, "");
    }
    return reply;
}

std::string text_of(const Value& value) {
    const auto* text = value.get_if<std::string>();
    return text != nullptr ? *text : "";
}

std::int64_t number_of(const Value& value) {
    const auto* number = value.get_if<std::int64_t>();
    return number != nullptr ? *number : 0;
}

}  // namespace ota
