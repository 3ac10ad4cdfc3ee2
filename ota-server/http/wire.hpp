#pragma once

#include <ota-server/http/message.hpp>
#include <ota-server/net/connection.hpp>

/// HTTP/1.1 over Beast's parser, which is slow to compile and so stays behind this header.
namespace ota::http {

inline constexpr std::size_t max_header_size = 16U << 10U;

/// One request or response as it comes in. Calls throw Error: malformed for bad HTTP, and as Connection does.
class Incoming {
public:
    enum class Kind : std::uint8_t { request, response };
    /// Reads up to the end of the header.
    Incoming(net::Connection& connection, Kind kind, Time deadline);
    ~Incoming();

    /// For a response, only the headers are filled in.
    const Request& head() const;
    unsigned status() const;
    /// The next piece of the body; empty at its end.
    std::string_view read(Time deadline);
    /// The body was read to its end, and the peer will take another message.
    bool reusable() const;

private:
    struct State;
    std::unique_ptr<State> state_;
};

/// One piece of a body with "transfer-encoding: chunked"; an empty one ends it.
std::string format_chunk(std::string_view piece);
std::string format_response(const Response& response, bool keep_alive);
std::string format_request(const Request& request, std::uint64_t body_length);

}  // namespace ota::http
