#include <lib23048/common/wire.hpp>
#include <lib23048/packet/response.hpp>
#include <ota-server/bearers/response_collector.hpp>

namespace ota {
namespace {

std::optional<Bytes> as_response(ByteView message) {
    const ByteView packet = without_response_identifier(message);
    const bool fits = packet.size() >= 13 && from_big_endian(packet.first(2)) == packet.size() - 2 && packet[2] >= 10;
    return fits ? std::optional(to_bytes(packet)) : std::nullopt;
}

}  // namespace

std::optional<Bytes> ResponseCollector::add(std::string_view sender, ByteView message) {
    // UDHI is no guide: a card cannot set it in a report, and SMSCs strip the header or keep it as they please.
    if (auto packet = as_response(message); packet || message.empty()) {
        return packet;
    }
    const std::optional<UserData> sms = try_parse_user_data(message);
    if (!sms) {  // A receipt's text, or a header with other elements only.
        return message[0] < message.size() ? as_response(message.subspan(message[0] + 1U)) : std::nullopt;
    }
    const auto whole = parts_.add(sender, *sms);
    return whole && whole->kind != PacketKind::command ? as_response(whole->payload) : std::nullopt;
}

std::optional<Bytes> ResponseCollector::add(std::string_view sender, ByteView message, const Concatenation& part) {
    if (part.sequence == 0 || part.sequence > part.total) {
        return add(sender, message);
    }
    const auto whole = parts_.add(sender, UserData{.concatenation = part, .payload = message});
    return whole ? as_response(whole->payload) : std::nullopt;
}

}  // namespace ota
