#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/framing/user_data.hpp>

namespace ota {
namespace {

constexpr std::uint8_t iei_concatenation_8 = 0x00;
constexpr std::uint8_t iei_concatenation_16 = 0x08;
constexpr std::uint8_t iei_command = 0x70;
constexpr std::uint8_t iei_response = 0x71;

std::optional<Concatenation> read_concatenation(ByteView value, bool wide) {
    if (value.size() != (wide ? 4U : 3U)) {
        return std::nullopt;
    }
    const Concatenation part{.reference = static_cast<std::uint16_t>(from_big_endian(value.first(value.size() - 2))),
                             .total = value[value.size() - 2],
                             .sequence = value.back(),
                             .wide_reference = wide};
    // TS 23.040 9.2.3.24.1: an element with impossible numbers is disregarded.
    return part.sequence != 0 && part.sequence <= part.total ? std::optional(part) : std::nullopt;
}

std::size_t room_in_later_part(bool wide_reference) {
    return max_user_data_length - (wide_reference ? 7 : 6);
}

}  // namespace

UserData parse_user_data(ByteView user_data) {
    Reader reader(user_data, "user data");
    Reader header(reader.lv("header"), "user data header", 1);
    UserData parsed{.payload = reader.rest()};
    while (!header.empty()) {
        const std::uint8_t identifier = header.u8("IEI");
        const ByteView value = header.lv("element");
        if (identifier == iei_command || identifier == iei_response) {
            parsed.kind = identifier == iei_command ? PacketKind::command : PacketKind::response;
        } else if (identifier == iei_concatenation_8 || identifier == iei_concatenation_16) {
            parsed.concatenation = read_concatenation(value, identifier == iei_concatenation_16);
        }
    }
    return parsed;
}

std::size_t sms_packet_capacity(std::size_t parts, bool wide_reference) {
    return parts <= 1 ? max_user_data_length - 3 : parts * room_in_later_part(wide_reference) - 2;
}

std::optional<UserData> try_parse_user_data(ByteView input) {
    // Ordinary text is turned away without the cost of an exception.
    std::size_t end = 1;
    while (end + 1 < input.size() && end < input[0]) {
        end += 2U + input[end + 1];
    }
    if (end > input.size() || end != input[0] + 1U) {
        return std::nullopt;
    }
    try {
        const UserData sms = parse_user_data(input);
        return sms.kind || sms.concatenation ? std::optional(sms) : std::nullopt;
    } catch (const Error&) {
        return std::nullopt;
    }
}

std::vector<Bytes> split_into_sms(ByteView packet, const SplitOptions& options) {
    const std::uint8_t identifier = options.kind == PacketKind::command ? iei_command : iei_response;
    if (packet.size() <= sms_packet_capacity(1)) {
        return {joined({Bytes{0x02, identifier, 0x00}, packet})};
    }
    const std::size_t room = room_in_later_part(options.wide_reference);
    const std::size_t total = (packet.size() + 2 + room - 1) / room;
    if (total > max_sms_parts) {
        throw Error(ErrorCode::limit_exceeded, "packet", cat("needs ", total, " SMS, and the most is ", max_sms_parts),
                    "Split the data into several packets");
    }
    const std::size_t reference_length = options.wide_reference ? 2 : 1;
    std::vector<Bytes> parts(total);
    for (std::size_t i = 0; i < total; ++i) {
        Bytes& part = parts[i];
        part.reserve(max_user_data_length);
        append(part,
               {0, options.wide_reference ? iei_concatenation_16 : iei_concatenation_8, octet(reference_length + 2)});
        append_number(part, options.reference, reference_length);
        append(part, {octet(total), octet(i + 1)});
        if (i == 0) {
            append(part, {identifier, 0x00});
        }
        part[0] = octet(part.size() - 1);
        const std::size_t count = std::min(packet.size(), max_user_data_length - part.size());
        append(part, packet.first(count));
        packet = packet.subspan(count);
    }
    return parts;
}

}  // namespace ota
