#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/support/log.hpp>
#include <tools/smsc/bsc.hpp>

namespace ota::smsc {

Bsc::Bsc(const net::Endpoint& listen, Phones& phones, BscFaults faults)
    : channel_(std::move(faults),
               [&phones](const std::vector<CbPage>& pages) {
                   const std::size_t heard = phones.broadcast(pages);
                   log(LogLevel::info, "broadcast", {{"pages", pages.size()}, {"phones", heard}});
               }),
      listener_(loop_, listen, [this](Descriptor socket, const std::string&) { accept(std::move(socket)); }),
      thread_([this] {
          while (!stopping_) {
              loop_.wait(Time::max());
              peers_.remove_if([](const Peer& peer) { return peer.closing || peer.stream->unsent() > 1U << 20U; });
          }
      }) {}

Bsc::~Bsc() {
    stopping_ = true;
    loop_.wake();
    thread_.join();
}

void Bsc::accept(Descriptor socket) {
    constexpr std::size_t max_peers = 16;
    Peer& peer = peers_.emplace_back(Peer{.closing = peers_.size() == max_peers});
    const auto received = [this, &peer](ByteView bytes) {
        append(peer.input, bytes);
        try {
            while (const auto length = peer.closing ? std::nullopt : cbsp::message_length(peer.input)) {
                const auto reply =
                    channel_.answer(cbsp::parse_message(ByteView(peer.input).first(*length)), clock_now());
                peer.stream->write(reply ? encode(*reply) : Bytes());
                peer.input.erase(peer.input.begin(), peer.input.begin() + static_cast<std::ptrdiff_t>(*length));
            }
        } catch (const Error& error) {
            log(LogLevel::warning, "connection closed", {{"cause", error.what()}});
            peer.closing = true;
        }
    };
    peer.stream = std::make_unique<net::Stream>(
        loop_, std::move(socket), nullptr,
        net::Stream::Handlers{.received = received, .closed = [&peer](const std::string&) { peer.closing = true; }});
}

}  // namespace ota::smsc
