#include <lib23048/common/wire.hpp>
#include <lib23048/explain/shared/relay_message.hpp>

namespace ota {
namespace {

/// Takes a length octet and its value off the front, if the length is within the bounds.
std::optional<ByteView> take_element(ByteView& rest, std::size_t least, std::size_t most) {
    if (rest.empty() || rest[0] < least || rest[0] > most || rest[0] >= rest.size()) {
        return std::nullopt;
    }
    const ByteView value = rest.subspan(1, rest[0]);
    rest = rest.subspan(1 + value.size());
    return value;
}

/// TS 24.011 7.3.1: the service centre is the originator or the destination, and the other address is empty.
bool take_relay_addresses(ByteView& rest, RelayMessage& message) {
    constexpr std::size_t longest = 11;
    const auto originator = take_element(rest, 0, longest);
    const auto destination = originator ? take_element(rest, 0, longest) : std::nullopt;
    if (!destination) {
        return false;
    }
    const ByteView centre = message.type == RelayMessage::Type::data_to_phone ? *originator : *destination;
    message.service_centre = centre.empty() ? "" : from_swapped_bcd(centre.subspan(1));
    return centre.empty() || centre[0] >= 0x80;
}

}  // namespace

std::optional<RelayMessage> try_parse_relay_message(ByteView input) {
    using enum RelayMessage::Type;
    constexpr std::uint8_t user_data_element = 0x41;
    const bool is_cp_data =
        input.size() > 3 && (input[0] & 0x0FU) == 0x09 && input[1] == 0x01 && input[2] == input.size() - 3;
    input = input.subspan(is_cp_data ? 3 : 0);
    if (input.size() < 4 || input[0] > static_cast<std::uint8_t>(error_to_phone)) {
        return std::nullopt;
    }
    RelayMessage message{.type = static_cast<RelayMessage::Type>(input[0]), .reference = input[1]};
    ByteView rest = input.subspan(2);
    if (message.type >= error_from_phone) {
        const auto cause = take_element(rest, 1, 2);
        if (!cause) {
            return std::nullopt;
        }
        message.cause = octet(cause->front() & 0x7FU);
        if (rest.empty()) {
            return message;
        }
    }
    const bool is_data = message.type <= data_to_phone;
    if (is_data ? !take_relay_addresses(rest, message) : rest[0] != user_data_element) {
        return std::nullopt;
    }
    rest = rest.subspan(is_data ? 0 : 1);
    message.tpdu = take_element(rest, 2, 233).value_or(ByteView());
    return !message.tpdu.empty() && rest.empty() ? std::optional(message) : std::nullopt;
}

}  // namespace ota
