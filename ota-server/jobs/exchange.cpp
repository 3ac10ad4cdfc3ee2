#include <algorithm>

#include <lib23048/common/wire.hpp>
#include <lib23048/explain/packet.hpp>
#include <ota-server/jobs/exchange.hpp>

namespace ota {

std::size_t Exchange::count(Attempt::State state) const {
    return static_cast<std::size_t>(std::ranges::count(attempts, state, &Attempt::state));
}

std::size_t Exchange::live_attempts() const {
    return static_cast<std::size_t>(std::ranges::count_if(attempts, &Attempt::is_live));
}

std::size_t Exchange::possible_arrivals() const {
    // The parts left over from several attempts can make a whole packet.
    return live_attempts() + count(Attempt::State::failed) + count(Attempt::State::incomplete) / 2;
}

DecodedPacket Exchange::decoded_command() const {
    const std::size_t check_length = packet[2] - 13U;
    const Bytes padding(packet.size() - 16 - check_length - data.size());
    const Bytes checksum =
        header.spi.ciphered ? Bytes(check_length) : to_bytes(ByteView(packet).subspan(16, check_length));
    return explain_opened_command(packet, {header, check_length, check_length == 0 ? Check::none : Check::valid,
                                           PacketContent{header.counter, checksum, data, padding}});
}

DecodedPacket Exchange::decoded_por() const {
    return por ? explain_opened_response(por->packet, {header, data}, por->opened) : DecodedPacket();
}

}  // namespace ota
