#include <optional>
#include <utility>

#include <boost/asio/connect.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/ssl.hpp>
#include <boost/asio/steady_timer.hpp>
#include <fcntl.h>
#include <poll.h>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/net/stream.hpp>

namespace ota::net {

namespace asio = boost::asio;
using asio::ip::tcp;
using Code = boost::system::error_code;

struct Loop::State {
    asio::io_context io{1};
    asio::executor_work_guard<asio::io_context::executor_type> work{io.get_executor()};
};

Loop::Loop() : state_(std::make_unique<State>()) {}
Loop::~Loop() = default;

void Loop::wait(Time until) {
    if (const Duration left = until - clock_now(); left > Duration::zero()) {
        state_->io.run_one_for(std::min<Duration>(left, std::chrono::hours(1)));
    }
    // Bounded, so that a peer that never pauses cannot keep the caller from its other work.
    for (int i = 0; i < 16 && state_->io.poll_one() != 0; ++i) {
    }
}

void Loop::wake() {
    asio::post(state_->io, [] {});
}

struct Tls::State {
    asio::ssl::context context;
};

Tls::Tls(Side side, const TlsSettings& settings)
    : state_(new State{
          asio::ssl::context(side == Side::client ? asio::ssl::context::tls_client : asio::ssl::context::tls_server)}) {
    asio::ssl::context& context = state_->context;
    SSL_CTX_set_min_proto_version(context.native_handle(), TLS1_2_VERSION);
    // Else OpenSSL would ask the terminal for the password of an encrypted key.
    SSL_CTX_set_default_passwd_cb(context.native_handle(), [](char*, int, int, void*) { return -1; });
    const std::string* file = &settings.ca_file;
    try {
        if (side == Side::client) {
            context.set_verify_mode(asio::ssl::verify_peer);
            file->empty() ? context.set_default_verify_paths() : context.load_verify_file(*file);
        } else if (!file->empty()) {
            context.set_verify_mode(asio::ssl::verify_peer | asio::ssl::verify_fail_if_no_peer_cert);
            context.load_verify_file(*file);
            // An authority in the file is trusted by itself, and need not be a root.
            X509_VERIFY_PARAM_set_flags(SSL_CTX_get0_param(context.native_handle()), X509_V_FLAG_PARTIAL_CHAIN);
            // Browsers choose a certificate by these names, and a session is resumed only within a context.
            SSL_CTX_set_client_CA_list(context.native_handle(), SSL_load_client_CA_file(file->c_str()));
            const ByteView session_context = as_bytes("ota");
            SSL_CTX_set_session_id_context(context.native_handle(), session_context.data(),
                                           static_cast<unsigned>(session_context.size()));
        }
        if (side == Side::server || !settings.certificate_file.empty()) {
            context.use_certificate_chain_file(*(file = &settings.certificate_file));
            context.use_private_key_file(*(file = &settings.key_file), asio::ssl::context::pem);
            if (SSL_CTX_check_private_key(context.native_handle()) != 1) {
                throw Error(ErrorCode::io, printable(*file), "is not the key of the certificate",
                            "Give the key that the certificate was made for");
            }
        }
    } catch (const boost::system::system_error& error) {
        throw Error(ErrorCode::io, printable(*file), cat("cannot be used for TLS: ", error.code().message()),
                    file == &settings.key_file ? "Give the certificate's private key, in PEM and with no password"
                                               : "Give a readable PEM file");
    }
}

bool Tls::is_out_of_date() const {
    const X509* own = SSL_CTX_get0_certificate(state_->context.native_handle());
    return own != nullptr &&
           (X509_cmp_current_time(X509_get0_notAfter(own)) < 0 || X509_cmp_current_time(X509_get0_notBefore(own)) > 0);
}

struct Stream::State : std::enable_shared_from_this<State> {
    State(asio::io_context& io, const Tls* tls, Handlers given) : resolver(io), socket(io), handlers(std::move(given)) {
        if (tls != nullptr) {
            secure.emplace(socket, tls->state_->context);
        }
    }

    tcp::resolver resolver;
    tcp::socket socket;
    std::optional<asio::ssl::stream<tcp::socket&>> secure;
    Handlers handlers;
    Bytes input = Bytes(1U << 16U);
    Bytes writing;
    Bytes waiting;
    bool open = false;
    bool ended = false;

    /// One handler type for every operation keeps the number of template instances down.
    std::function<void(const Code&, std::size_t)> then(std::function<void(std::size_t)> next) {
        return [self = shared_from_this(), next = std::move(next)](const Code& code, std::size_t count) {
            if (!self->ended && code) {
                self->fail(code);
            } else if (!self->ended) {
                next(count);
            }
        };
    }
    void end() {
        ended = true;
        Code ignored;
        resolver.cancel();
        socket.close(ignored);
    }
    void fail(const Code& code) {
        end();
        const long verdict = secure ? SSL_get_verify_result(secure->native_handle()) : X509_V_OK;
        const bool by_peer = code == asio::error::eof || code == asio::ssl::error::stream_truncated;
        handlers.closed(verdict != X509_V_OK
                            ? cat("the certificate is refused: ", X509_verify_cert_error_string(verdict))
                        : by_peer ? "the peer closed the connection"
                                  : code.message());
    }
    void start(asio::ssl::stream_base::handshake_type side) {
        Code ignored;
        socket.set_option(tcp::no_delay(true), ignored);
        ::fcntl(socket.native_handle(), F_SETFD, FD_CLOEXEC);
        auto opened = [next = then([this](std::size_t) {
                           open = true;
                           read();
                           flush();
                           if (handlers.opened) {
                               handlers.opened();
                           }
                       })](const Code& code = {}) { next(code, 0); };
        secure ? secure->async_handshake(side, opened) : asio::post(socket.get_executor(), opened);
    }
    void read() {
        auto next = then([this](std::size_t count) {
            handlers.received(ByteView(input).first(count));
            if (!ended) {
                read();
            }
        });
        secure ? secure->async_read_some(asio::buffer(input), next) : socket.async_read_some(asio::buffer(input), next);
    }
    void flush() {
        if (!open || ended || !writing.empty() || waiting.empty()) {
            return;
        }
        std::swap(writing, waiting);
        auto next = then([this](std::size_t) {
            writing.clear();
            flush();
        });
        secure ? asio::async_write(*secure, asio::buffer(writing), next)
               : asio::async_write(socket, asio::buffer(writing), next);
    }
};

Stream::Stream(Loop& loop, const Endpoint& peer, const Tls* tls, Handlers handlers)
    : state_(std::make_shared<State>(loop.state_->io, tls, std::move(handlers))) {
    if (state_->secure) {
        SSL* ssl = state_->secure->native_handle();
        if (X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(ssl), peer.host.c_str()) != 1) {
            SSL_set1_host(ssl, peer.host.c_str());
            SSL_set_tlsext_host_name(ssl, peer.host.c_str());
        }
    }
    auto connected =
        state_->then([state = state_.get()](std::size_t) { state->start(asio::ssl::stream_base::client); });
    state_->resolver.async_resolve(
        peer.host, cat(peer.port), tcp::resolver::numeric_service,
        [state = state_, connected](const Code& code, const tcp::resolver::results_type& found) {
            if (code || state->ended) {
                connected(code, 0);
            } else {
                asio::async_connect(state->socket, found,
                                    [connected](const Code& result, const tcp::endpoint&) { connected(result, 0); });
            }
        });
}

Stream::Stream(Loop& loop, Descriptor accepted, const Tls* tls, Handlers handlers)
    : state_(std::make_shared<State>(loop.state_->io, tls, std::move(handlers))) {
    // The protocol only labels the socket here; an IPv6 one works alike.
    state_->socket.assign(tcp::v4(), accepted.release());
    state_->start(asio::ssl::stream_base::server);
}

Stream::~Stream() {
    state_->end();
}

void Stream::write(ByteView bytes) {
    append(state_->waiting, bytes);
    state_->flush();
}

std::size_t Stream::unsent() const {
    return state_->writing.size() + state_->waiting.size();
}

bool Stream::peer_has_closed() const {
    pollfd watched{state_->socket.native_handle(), POLLRDHUP, 0};
    return state_->ended || ::poll(&watched, 1, 0) > 0;
}

struct Listener::State : std::enable_shared_from_this<State> {
    explicit State(asio::io_context& io) : acceptor(io), pause(io) {}

    tcp::acceptor acceptor;
    asio::steady_timer pause;
    tcp::endpoint peer;
    std::function<void(Descriptor, const std::string&)> accepted;

    void accept() {
        acceptor.async_accept(peer, [self = shared_from_this()](const Code& code, tcp::socket socket) {
            if (!self->acceptor.is_open()) {
                return;
            }
            if (!code) {
                self->accepted(Descriptor(socket.release()), self->peer.address().to_string());
                self->accept();
                return;
            }
            // Out of descriptors, say. Trying again at once would spin.
            self->pause.expires_after(std::chrono::milliseconds(100));
            self->pause.async_wait([self](const Code&) { self->accept(); });
        });
    }
};

Listener::Listener(Loop& loop, const Endpoint& address, std::function<void(Descriptor, const std::string&)> accepted)
    : state_(std::make_shared<State>(loop.state_->io)) {
    try {
        const auto found =
            tcp::resolver(loop.state_->io).resolve(address.host, cat(address.port), tcp::resolver::numeric_service);
        state_->acceptor = tcp::acceptor(loop.state_->io, found.begin()->endpoint());
    } catch (const boost::system::system_error& error) {
        throw Error(ErrorCode::io, printable(address.text()), cat("cannot be listened on: ", error.code().message()),
                    "Choose another address or port, or stop the program that has it");
    }
    ::fcntl(state_->acceptor.native_handle(), F_SETFD, FD_CLOEXEC);
    state_->accepted = std::move(accepted);
    state_->accept();
}

Listener::~Listener() {
    Code ignored;
    state_->acceptor.close(ignored);
}

Endpoint Listener::address() const {
    const tcp::endpoint local = state_->acceptor.local_endpoint();
    return {local.address().to_string(), local.port()};
}

}  // namespace ota::net
