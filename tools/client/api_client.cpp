#include <utility>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/http/wire.hpp>
#include <ota-server/support/json.hpp>
#include <tools/client/api_client.hpp>
#include <tools/client/api_observer.hpp>

namespace ota {
namespace {

ApiObserver api_observer = nullptr;

}  // namespace

void observe_api_calls(ApiObserver observer) {
    api_observer = observer;
}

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

http::Response ApiClient::stream(std::string_view method, std::string_view path, const Body& body,
                                 http::Headers headers, const Sink& sink) {
    using namespace std::chrono_literals;
    constexpr std::size_t max_reply_size = 1U << 30U;
    net::Connection connection(endpoint_, tls_ ? &*tls_ : nullptr, clock_now() + 10s);
    const auto write = [&](const std::string& text) { connection.write(as_bytes(text), clock_now() + 10min); };
    headers.insert({{"host", endpoint_.text()}, {"authorization", "Bearer " + token_}, {"connection", "close"}});
    if (body) {
        headers["transfer-encoding"] = "chunked";
    }
    write(http::format_request({std::string(method), cat("/api/v1", path), headers}, 0));
    // A server that has answered already wants no more.
    for (bool more = static_cast<bool>(body); more && connection.input().empty();) {
        const ByteView piece = body();
        write(http::format_chunk(as_text(piece)));
        more = !piece.empty();
    }
    http::Incoming incoming(connection, http::Incoming::Kind::response, clock_now() + 1h);
    http::Request reply = incoming.head();
    reply.read = [&] { return incoming.read(clock_now() + 10min); };
    for (std::string_view piece; sink && incoming.status() < 400 && !(piece = reply.read()).empty();) {
        sink(piece);
    }
    return {incoming.status(), reply.headers, reply.body(max_reply_size)};
}

http::Response ApiClient::send(std::string_view method, std::string_view path, std::string_view body,
                               http::Headers headers) {
    std::string_view unsent = body;
    http::Response response = stream(
        method, path, body.empty() ? Body() : [&] { return as_bytes(std::exchange(unsent, {})); }, headers);
    if (api_observer != nullptr) {
        api_observer({std::string(method), cat("/api/v1", path), std::move(headers)}, body, response);
    }
    return response;
}

Value ApiClient::call(std::string_view method, std::string_view path, const Value& body, http::Headers headers) {
    return value_of(send(method, path, body.is_null() ? "" : to_json(body), std::move(headers)));
}

std::string query_of(const Value& parameters) {
    std::string query;
    for (const auto& [name, value] : parameters.is_null() ? Value::Map() : *parameters.get_if<Value::Map>()) {
        query += value.is_null() ? "" : cat(query.empty() ? "?" : "&", name, "=", net::percent_encoded(to_text(value)));
    }
    return query;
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
