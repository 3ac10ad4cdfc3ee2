#include <memory>

#include <netdb.h>
#include <netinet/tcp.h>
#include <poll.h>

#include <lib23048/common/descriptor.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/card/vpcd.hpp>

namespace ota::card {
namespace {

constexpr std::uint8_t vpcd_get_atr = 4;

[[noreturn]] void throw_no_reader(const net::Endpoint& reader, std::string_view cause) {
    throw Error(ErrorCode::unreachable, cat("vpcd at ", printable(reader.text())), cause,
                "Install vsmartcard-vpcd, and start pcscd");
}

Descriptor connect_to_vpcd(const net::Endpoint& reader) {
    addrinfo hints{};
    hints.ai_socktype = SOCK_STREAM;
    addrinfo* found = nullptr;
    if (::getaddrinfo(reader.host.c_str(), cat(reader.port).c_str(), &hints, &found) == 0) {
        const std::unique_ptr<addrinfo, decltype(&::freeaddrinfo)> owner(found, ::freeaddrinfo);
        for (const addrinfo* address = found; address != nullptr; address = address->ai_next) {
            Descriptor socket(::socket(address->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0));
            if (::connect(socket.get(), address->ai_addr, address->ai_addrlen) == 0) {
                return socket;
            }
        }
    }
    throw_no_reader(reader, "does not answer");
}

bool receive_all(const Descriptor& socket, Bytes& bytes) {
    // vpcd writes a length and a body apart, so a delayed acknowledgement would cost 40 ms for each APDU.
    const int on = 1;
    ::setsockopt(socket.get(), IPPROTO_TCP, TCP_QUICKACK, &on, sizeof on);
    return bytes.empty() || ::recv(socket.get(), bytes.data(), bytes.size(), MSG_WAITALL) == std::ssize(bytes);
}

}  // namespace

void serve_vpcd(CardLink& card, const net::Endpoint& reader, const std::function<void()>& inserted,
                const std::function<bool()>& stop) {
    const Bytes atr = card.reset().atr;
    const Descriptor socket = connect_to_vpcd(reader);
    inserted();
    while (!stop()) {
        if (pollfd waiting{socket.get(), POLLIN, 0}; ::poll(&waiting, 1, 100) <= 0) {
            continue;
        }
        Bytes length(2);
        const bool has_length = receive_all(socket, length);
        Bytes message(from_big_endian(length));
        if (!has_length || !receive_all(socket, message)) {
            throw_no_reader(reader, "closed the connection");
        }
        if (message.size() == 1 && message[0] != vpcd_get_atr) {
            card.reset();  // Power off, power on or reset. The request for the ATR is only a poll.
            continue;
        }
        const Bytes answer = message.size() == 1 ? atr : card.transmit(message);
        const Bytes framed = joined({big_endian(answer.size(), 2), answer});
        ::send(socket.get(), framed.data(), framed.size(), MSG_NOSIGNAL);
    }
}

}  // namespace ota::card
