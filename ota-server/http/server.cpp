#include <utility>

#include <sys/socket.h>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/http/server.hpp>
#include <ota-server/http/wire.hpp>
#include <ota-server/support/log.hpp>

namespace ota::http {
namespace {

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

void Server::accept(Descriptor socket, const std::string& peer) {
    if (clients_.size() >= limits_.connections) {
        const std::string refusal = format_response(
            error_response(503, "busy",
                           cat("The server has ", limits_.connections, " connections open. Try again shortly.")),
            false);
        ::send(socket.get(), refusal.data(), tls_ ? 0 : refusal.size(), MSG_DONTWAIT | MSG_NOSIGNAL);
        return;
    }
    try {
        auto connection = std::make_unique<net::Connection>(std::move(socket), peer, tls_ ? &*tls_ : nullptr);
        Client& client = clients_.emplace_back(std::move(connection));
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

bool Server::serve_one(Client& client) {
    net::Connection& connection = *client.connection;
    const auto send = [&](std::string_view text) { connection.write(as_bytes(text), clock_now() + limits_.patience); };
    client.idle = true;
    if (stopping_) {
        return false;
    }
    std::optional<Incoming> incoming;
    try {
        incoming.emplace(connection, Incoming::Kind::request, clock_now() + limits_.patience);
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
    const Response response = handler_(request);
    const bool keep_alive = incoming->reusable() && request.method != "HEAD";
    send(format_response(response, keep_alive));
    for (bool more = static_cast<bool>(response.more); more && !stopping_;) {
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
