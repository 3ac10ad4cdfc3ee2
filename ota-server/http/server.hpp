#pragma once

#include <list>
#include <thread>

#include <ota-server/http/message.hpp>
#include <ota-server/net/connection.hpp>
#include <ota-server/support/current.hpp>

namespace ota::http {

struct ServerLimits {
    std::size_t connections = 128;
    /// For a request's header to come, for each piece of its body, and for the client to take the response.
    Duration patience = std::chrono::seconds(15);
    /// Octets a second that a body must keep up once that time has passed.
    std::size_t least_rate = 16U << 10U;
    /// These are answered even while all connections are taken.
    std::vector<std::string> health_paths{"/healthz", "/readyz"};
};

/// Serves each connection on a thread of its own.
class Server {
public:
    using Handler = std::function<Response(const Request&)>;

    /// Throws Error if it cannot listen.
    Server(const net::Endpoint& address, std::optional<net::Tls> tls, const ServerLimits& limits, Handler handler);
    /// Lets handlers that are running finish.
    ~Server();

    net::Endpoint address() const { return listener_.address(); }
    /// For the connections that come from now on.
    void set_tls(net::Tls tls) { tls_.set(std::move(tls)); }

private:
    struct Client {
        std::unique_ptr<net::Connection> connection;
        /// It came when all connections were taken, and gets one answer.
        bool is_surplus = false;
        std::atomic<bool> idle = false;
        std::atomic<bool> gone = false;
        std::jthread thread;
    };

    void accept(Descriptor socket, const std::string& peer);
    void serve(Client& client);
    bool serve_one(Client& client);
    Response answer(const Client& client, const Request& request) const;
    Response busy_response() const;

    Current<std::optional<net::Tls>> tls_;
    ServerLimits limits_;
    Handler handler_;
    net::Loop loop_;
    net::Listener listener_;
    std::list<Client> clients_;
    std::atomic<bool> stopping_ = false;
    std::thread thread_;
};

}  // namespace ota::http
