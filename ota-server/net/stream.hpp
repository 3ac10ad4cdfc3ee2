#pragma once

#include <functional>
#include <memory>

#include <lib23048/base/bytes.hpp>
#include <lib23048/common/descriptor.hpp>
#include <ota-server/net/endpoint.hpp>
#include <ota-server/support/clock.hpp>

/// TCP and TLS over Asio, which is slow to compile and so stays behind this header.
namespace ota::net {

/// Runs the handlers of its streams and listeners, on the one thread that calls wait(). It must outlive them.
class Loop {
public:
    Loop();
    ~Loop();

    /// Returns once something has happened, or at `until`.
    void wait(Time until);
    /// From any thread.
    void wake();

private:
    friend class Stream;
    friend class Listener;
    struct State;
    std::unique_ptr<State> state_;
};

struct TlsSettings {
    /// For a client, the authorities to trust in place of the system's. For a server, those of which each client needs
    /// a certificate.
    std::string ca_file{};
    /// Both in PEM. A client needs them only if the server asks.
    std::string certificate_file{};
    std::string key_file{};
};

/// TLS 1.2 or later. A client always verifies the certificate and the host name.
class Tls {
public:
    enum class Side : std::uint8_t { client, server };
    /// Throws Error if a file cannot be used.
    Tls(Side side, const TlsSettings& settings);

    /// Whether its own certificate has expired, or is not valid yet.
    bool is_out_of_date() const;

private:
    friend class Stream;
    struct State;
    std::shared_ptr<State> state_;
};

/// No handler runs after the stream is destroyed, or after `closed`. A handler may destroy it.
class Stream {
public:
    struct Handlers {
        std::function<void()> opened{};
        std::function<void(ByteView)> received{};
        std::function<void(const std::string& reason)> closed{};
    };

    /// `tls` may be null.
    Stream(Loop& loop, const Endpoint& peer, const Tls* tls, Handlers handlers);
    Stream(Loop& loop, Descriptor accepted, const Tls* tls, Handlers handlers);
    Stream(const Stream&) = delete;
    Stream& operator=(const Stream&) = delete;
    ~Stream();

    void write(ByteView bytes);
    /// Octets that the operating system has not taken yet.
    std::size_t unsent() const;
    /// Whether the peer has closed its side, even if input is still unread. It runs no handler.
    bool peer_has_closed() const;

private:
    struct State;
    std::shared_ptr<State> state_;
};

class Listener {
public:
    /// Throws Error if the address cannot be had. Port 0 takes any free one.
    Listener(Loop& loop, const Endpoint& address, std::function<void(Descriptor, const std::string& peer)> accepted);
    ~Listener();

    Endpoint address() const;

private:
    struct State;
    std::shared_ptr<State> state_;
};

}  // namespace ota::net
