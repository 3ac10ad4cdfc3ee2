#pragma once

#include <atomic>
#include <optional>

#include <ota-server/net/stream.hpp>

namespace ota::net {

/// A Stream for code that has a thread to itself. Every call throws Error (unreachable) if the peer is gone or the
/// deadline passes.
class Connection {
public:
    Connection(const Endpoint& peer, const Tls* tls, Time deadline);
    /// Returns at once, so that it can be interrupted. The first call waits for the peer.
    Connection(const Endpoint& peer, const Tls* tls);
    Connection(Descriptor accepted, const std::string& peer, const Tls* tls);

    /// What has come and was not consumed yet.
    ByteView input() const { return ByteView(input_).subspan(consumed_); }
    void consume(std::size_t count) { consumed_ += count; }
    /// Waits until input() has grown.
    void read_more(Time deadline);
    void write(ByteView bytes, Time deadline);
    /// From any thread: makes the present and all later calls throw.
    void interrupt();

    bool peer_has_closed() const { return stream_.peer_has_closed(); }
    const std::string& peer() const { return peer_; }

private:
    Stream::Handlers handlers();
    void wait_for(const std::function<bool()>& done, Time deadline);

    std::string peer_;
    Bytes input_;
    std::size_t consumed_ = 0;
    bool open_ = false;
    /// TLS 1.3 refuses a client's certificate only after the handshake, by ending the connection.
    bool may_be_refused_ = false;
    std::optional<std::string> closed_;
    std::atomic<bool> interrupted_ = false;
    Loop loop_;
    Stream stream_;
};

}  // namespace ota::net
