#include <algorithm>
#include <utility>

#include <sys/socket.h>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/http/server.hpp>
#include <ota-server/http/wire.hpp>
#include <ota-server/support/log.hpp>

namespace ota::http {
namespace {

constexpr std::ptrdiff_t most_surplus_clients = 32;
constexpr Duration surplus_patience = std::chrono::seconds(2);

/// Closing with unread input would reset the connection, and the client might never see the response.
void drain(net::Connection& connection) {
    for (const Time deadline = clock_now() + std::chrono::seconds(1);; connection.read_more(deadline)) {
        connection.consume(connection.input().size());
    }
}

}  // namespace

Server::Server(const net::Endpoint& address, std::optional<net::Tls> tls, const ServerLimits& limits, Handler handler)
    : tls_(std::move(tls)),
      limits_(limits),
      handler_(std::move(handler)),
      listener_(loop_, address,
                [this](Descriptor socket, const std::string& peer) { accept(std::move(socket), peer); }),
      thread_([this] {
          while (!stopping_) {
              loop_.wait(Time::max());
              clients_.remove_if([](const Client& client) { return client.gone.load(); });
          }
      }) {}

Server::~Server() {
    stopping_ = true;
    loop_.wake();
    thread_.join();
    for (Client& client : clients_) {
        if (client.idle) {
            client.connection->interrupt();
        }
    }
}

Response Server::busy_response() const {
    Response busy = error_response(
        503, "busy", cat("The server has ", limits_.connections, " connections open. Try again shortly."));
    busy.headers["retry-after"] = "1";
    return busy;
}

void Server::accept(Descriptor socket, const std::string& peer) {
    const auto current = tls_.get();
    const net::Tls* tls = *current ? &**current : nullptr;
    const auto surplus = std::ranges::count(clients_, true, &Client::is_surplus);
    const bool is_full = clients_.size() - surplus >= limits_.connections;
    if (is_full && surplus >= most_surplus_clients) {
        const std::string refusal = format_response(busy_response(), false);
        ::send(socket.get(), refusal.data(), tls != nullptr ? 0 : refusal.size(), MSG_DONTWAIT | MSG_NOSIGNAL);
        return;
    }
    try {
        Client& client =
            clients_.emplace_back(std::make_unique<net::Connection>(std::move(socket), peer, tls), is_full);
        client.thread = std::jthread([this, &client] { serve(client); });
    } catch (const std::exception& error) {
        log(LogLevel::warning, "connection dropped", {{"cause", error.what()}});
        clients_.remove_if([](const Client& client) { return !client.thread.joinable(); });
    }
}

void Server::serve(Client& client) {
    try {
        while (serve_one(client)) {
        }
    } catch (const std::exception& error) {
        log(LogLevel::debug, "connection ended", {{"cause", error.what()}});
    }
    client.gone = true;
    loop_.wake();
}

Response Server::answer(const Client& client, const Request& request) const {
    const bool is_served = !client.is_surplus || std::ranges::count(limits_.health_paths, request.path()) > 0;
    return is_served ? handler_(request) : busy_response();
}

bool Server::serve_one(Client& client) {
    net::Connection& connection = *client.connection;
    const auto send = [&](std::string_view text) { connection.write(as_bytes(text), clock_now() + limits_.patience); };
    client.idle = true;
    if (stopping_) {
        return false;
    }
    std::optional<Incoming> incoming;
    try {
        incoming.emplace(
            connection, Incoming::Kind::request,
            clock_now() + (client.is_surplus ? std::min(surplus_patience, limits_.patience) : limits_.patience));
    } catch (const Error& error) {
        if (error.code() == ErrorCode::malformed) {
            send(format_response(error_response(400, "malformed", error.what()), false));
            drain(connection);
        }
        throw;
    }
    client.idle = false;
    Request request = incoming->head();
    bool must_invite = to_lower(request.header("expect")) == "100-continue";
    // Only time spent waiting for the client counts against it.
    Duration credit = limits_.patience;
    request.read = [&] {
        if (std::exchange(must_invite, false)) {
            send("HTTP/1.1 100 Continue\r\n\r\n");
        }
        const Time start = clock_now();
        const std::string_view piece = incoming->read(start + (stopping_ ? Duration() : credit));
        credit = std::min(limits_.patience,
                          credit - (clock_now() - start) + Duration(piece.size() * 1'000'000 / limits_.least_rate));
        return piece;
    };
    request.is_abandoned = [&] { return connection.peer_has_closed(); };
    // The answer is that of GET without its body (RFC 9110 9.3.2).
    const bool is_head = request.method == "HEAD";
    request.method = is_head ? "GET" : request.method;
    const Response response = answer(client, request);
    const bool keep_alive = incoming->reusable() && !client.is_surplus;
    const std::string text = format_response(response, keep_alive);
    send(std::string_view(text).substr(0, is_head ? text.find("\r\n\r\n") + 4 : text.size()));
    for (bool more = response.more && !is_head; more && !stopping_;) {
        const std::string piece = response.more();
        send(format_chunk(piece));
        more = !piece.empty();
    }
    if (!keep_alive && (request.headers.contains("content-length") || request.headers.contains("transfer-encoding"))) {
        drain(connection);
    }
    return keep_alive;
}

}  // namespace ota::http
