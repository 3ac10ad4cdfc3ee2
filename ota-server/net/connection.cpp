#include <utility>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/net/connection.hpp>

namespace ota::net {

Connection::Connection(const Endpoint& peer, const Tls* tls, Time deadline)
    : peer_(peer.text()), stream_(loop_, peer, tls, handlers()) {
    wait_for([&] { return open_; }, deadline);
    may_be_refused_ = tls != nullptr;
}

Connection::Connection(const Endpoint& peer, const Tls* tls)
    : peer_(peer.text()), stream_(loop_, peer, tls, handlers()) {}

Connection::Connection(Descriptor accepted, const std::string& peer, const Tls* tls)
    : peer_(peer), stream_(loop_, std::move(accepted), tls, handlers()) {}

Stream::Handlers Connection::handlers() {
    return {.opened = [this] { open_ = true; },
            .received =
                [this](ByteView bytes) {
                    append(input_, bytes);
                    may_be_refused_ = false;
                    if (input().size() > 8U << 20U) {
                        closed_ = "the peer sends without reading";
                    }
                },
            .closed = [this](const std::string& reason) { closed_ = reason; }};
}

void Connection::wait_for(const std::function<bool()>& done, Time deadline) {
    while (!done()) {
        if (closed_ || interrupted_ || clock_now() >= deadline) {
            const std::string cause =
                closed_.value_or(interrupted_ ? "this program is stopping" : "did not answer in time");
            throw Error(ErrorCode::unreachable, printable(peer_), cause,
                        cause.starts_with("the certificate")
                            ? "Give its authority as the CA file, and use a name that it has"
                        : closed_ && may_be_refused_ ? "If it asks for a client certificate, give one that it trusts"
                        : closed_ && open_           ? "Check that the other side is running, and whether it wants TLS"
                                                     : "Check the address, and that the other side is running");
        }
        loop_.wait(deadline);
    }
}

void Connection::read_more(Time deadline) {
    input_.erase(input_.begin(), input_.begin() + static_cast<std::ptrdiff_t>(std::exchange(consumed_, 0)));
    wait_for([&, had = input_.size()] { return input_.size() > had; }, deadline);
}

void Connection::write(ByteView bytes, Time deadline) {
    stream_.write(bytes);
    wait_for([&] { return stream_.unsent() == 0; }, deadline);
}

void Connection::interrupt() {
    interrupted_ = true;
    loop_.wake();
}

}  // namespace ota::net
