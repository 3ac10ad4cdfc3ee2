#include <lib23048/internal/text.hpp>
#include <lib23048/internal/wire.hpp>
#include <ota-server/support/log.hpp>
#include <tools/smsc/bsc.hpp>

namespace ota::smsc {

Bsc::Bsc(const net::Endpoint& listen, Phones& phones)
    : phones_(&phones),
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
                const auto reply = answer(cbsp::parse_message(ByteView(peer.input).first(*length)));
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

std::optional<cbsp::Message> Bsc::answer(const cbsp::Message& request) {
    constexpr std::uint8_t not_identified = 2;
    constexpr std::uint8_t unrecognised_message = 4;
    constexpr std::uint8_t missing_element = 5;
    constexpr std::uint8_t already_used = 13;
    using enum cbsp::Type;
    cbsp::Message reply{error_indication, request.message_id, request.new_serial_number, request.old_serial_number};
    const bool was_on_air =
        request.old_serial_number && on_air_.erase({request.message_id.value_or(0), *request.old_serial_number}) > 0;
    if (request.type == keep_alive) {
        reply.type = keep_alive_complete;
    } else if (request.type == kill) {
        reply.type = was_on_air ? kill_complete : kill_failure;
        reply.broadcasts_completed = was_on_air ? std::optional<std::uint16_t>(1) : std::nullopt;
        reply.cause = was_on_air ? std::nullopt : std::optional(not_identified);
    } else if (request.type != write_replace || !request.message_id || !request.new_serial_number ||
               request.pages.empty()) {
        reply.cause = request.type != write_replace ? unrecognised_message : missing_element;
    } else if (!on_air_.emplace(*request.message_id, *request.new_serial_number).second) {
        reply.type = write_replace_failure;
        reply.cause = already_used;
    } else {
        const std::size_t heard = phones_->broadcast(pages_of(request));
        log(LogLevel::info, "broadcast", {{"pages", request.pages.size()}, {"phones", heard}});
        reply.type = write_replace_complete;
        reply.cell_list = request.cell_list;
    }
    return request.type == error_indication ? std::nullopt : std::optional(reply);
}

}  // namespace ota::smsc
