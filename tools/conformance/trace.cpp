#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/tlv.hpp>
#include <lib23048/framing/proactive.hpp>
#include <lib23048/framing/user_data.hpp>
#include <tools/conformance/statement.hpp>
#include <tools/conformance/trace.hpp>

namespace ota::conformance {
namespace {

/// What one ENVELOPE carries of a packet.
struct PacketPart {
    Concatenation position;
    ByteView payload;
};

/// TS 23.040 9.2.2.1. A case may leave UDHI unset, or the user data too long, so neither is looked at.
PacketPart part_in_sms(ByteView tpdu) {
    Reader reader(tpdu, "SMS");
    reader.take(1, "first octet");
    const std::size_t digits = reader.u8("address length");
    reader.take(1 + (digits + 1) / 2 + 10, "address, PID, DCS, time stamp and length");
    const UserData user_data = parse_user_data(reader.rest());
    return {user_data.concatenation.value_or(Concatenation()), user_data.payload};
}

/// TS 23.041 9.4.1.2.
PacketPart part_in_page(ByteView page) {
    Reader reader(page, "page");
    const std::uint16_t serial_number = reader.u16("serial number");
    reader.take(3, "message identifier and DCS");
    const std::uint8_t parameter = reader.u8("page parameter");
    return {{serial_number, octet(parameter & 0x0FU), octet(parameter >> 4U)}, reader.rest()};
}

std::optional<PacketPart> part_in_command(ByteView apdu) {
    constexpr std::uint32_t sms_tpdu = 0x0B;
    constexpr std::uint32_t broadcast_page = 0x0C;
    if (apdu.size() <= 5 || apdu[1] != ins::envelope) {
        return std::nullopt;
    }
    try {
        Reader reader(apdu.subspan(5), "ENVELOPE");
        for (const Tlv& object :
             parse_tlvs(read_tlv(reader, TagForm::single_octet).value, TagForm::comprehension, "")) {
            if (object.tag == sms_tpdu || object.tag == broadcast_page) {
                return object.tag == sms_tpdu ? part_in_sms(object.value) : part_in_page(object.value);
            }
        }
    } catch (const Error&) {
        return std::nullopt;
    }
    return std::nullopt;
}

KeySet keys_named_by(const CommandHeader& header, const KeySets& keys) {
    const auto found = keys.find(header.key_version());
    return found != keys.end() ? found->second : KeySet();
}

/// The user data that the answer to this command has, if it is the card's first after a packet.
std::optional<Bytes> user_data_in(std::uint8_t instruction, ByteView data) {
    if (instruction != ins::fetch) {
        const bool may_have = instruction == ins::get_response || instruction == ins::envelope;
        return may_have && !data.empty() ? std::optional(to_bytes(data)) : std::nullopt;
    }
    try {
        const ProactiveCommand command = parse_proactive_command(data);
        return command.type == ProactiveType::send_short_message
                   ? std::optional(short_message_of(command).message.user_data)
                   : std::nullopt;
    } catch (const Error&) {
        return std::nullopt;
    }
}

/// Looks at the ENVELOPE of that line, and at the GET RESPONSE or FETCH that follows it.
std::optional<ReceivedPor> answer_after(const Trace& trace, std::size_t envelope_line) {
    std::uint8_t instruction = ins::envelope;
    for (std::size_t line = envelope_line + 1; line < trace.size(); ++line) {
        const Bytes octets = octets_of(trace[line]);
        if (octets.size() < 2) {
            continue;
        }
        if (trace[line].starts_with('>')) {
            instruction = octets[1];
            if (instruction != ins::get_response && instruction != ins::fetch) {
                break;
            }
        } else if (auto user_data = user_data_in(instruction, ByteView(octets).first(octets.size() - 2))) {
            return ReceivedPor{line, std::move(*user_data)};
        }
    }
    return std::nullopt;
}

}  // namespace

Bytes octets_of(std::string_view line) {
    if (!line.starts_with("> ") && !line.starts_with("< ")) {
        return {};
    }
    std::string digits(line.substr(2));
    std::ranges::replace(digits, '*', '0');
    return from_hex(digits);
}

std::optional<OpenedCommand> SentPacket::open(const KeySets& keys) const {
    if (!complete || octets.size() < 2) {
        return std::nullopt;
    }
    // A page is filled up behind the packet.
    const ByteView packet =
        ByteView(octets).first(std::min<std::size_t>(octets.size(), 2 + from_big_endian(ByteView(octets).first(2))));
    try {
        return open_command(packet, keys_named_by(read_command_header(packet), keys));
    } catch (const Error&) {
        return std::nullopt;
    }
}

std::vector<SentPacket> packets_in(const Trace& trace) {
    struct Message {
        Concatenation first;
        std::map<std::uint8_t, SentPacket> parts{};
    };
    std::vector<Message> messages;
    for (std::size_t line = 0; line < trace.size(); ++line) {
        const Bytes apdu = trace[line].starts_with('>') ? octets_of(trace[line]) : Bytes();
        const auto part = part_in_command(apdu);
        if (!part) {
            continue;
        }
        auto message = std::ranges::find_if(messages, [&](const Message& each) {
            return each.first.reference == part->position.reference && each.parts.size() < each.first.total &&
                   each.first.total == part->position.total && !each.parts.contains(part->position.sequence);
        });
        message = message != messages.end() ? message : messages.insert(message, {part->position});
        SentPacket& piece = message->parts[part->position.sequence];
        piece = {.octets = to_bytes(part->payload), .last_line = line};
        for (const std::uint8_t& each : part->payload) {
            piece.places.push_back({line, static_cast<std::size_t>(&each - apdu.data())});
        }
    }
    std::vector<SentPacket> packets;
    for (const Message& message : messages) {
        SentPacket& packet = packets.emplace_back();
        packet.complete = message.parts.size() >= message.first.total;
        for (const auto& [sequence, piece] : message.parts) {
            packet.octets.insert(packet.octets.end(), piece.octets.begin(), piece.octets.end());
            packet.places.insert(packet.places.end(), piece.places.begin(), piece.places.end());
            packet.last_line = std::max(packet.last_line, piece.last_line);
        }
    }
    return packets;
}

std::string ReceivedPor::text() const {
    if (!opened) {
        return "its lengths disagree";
    }
    if (!opened->content || !opened->status) {
        return cat("TAR ", opened->tar.hex(), "; the rest cannot be read: ", opened->problem);
    }
    const Bytes& data = opened->content->data;
    return cat("TAR ", opened->tar.hex(), ", CNTR ", opened->content->counter.hex(), ", status ",
               to_hex(static_cast<std::uint8_t>(*opened->status)), " (", describe(*opened->status), "), ",
               opened->ciphered ? "ciphered, " : "",
               opened->check_length == 0           ? "no checksum"
               : opened->check == Check::valid     ? "a valid checksum"
               : opened->check == Check::unchecked ? "an unchecked checksum"
                                                   : "a wrong checksum",
               ", ", data.empty() ? "no data" : "data " + Pattern(data).text());
}

std::vector<ReceivedPor> pors_in(const Trace& trace, const KeySets& keys) {
    std::vector<ReceivedPor> pors;
    for (const SentPacket& packet : packets_in(trace)) {
        const auto command = packet.open(keys);
        auto por = command ? answer_after(trace, packet.last_line) : std::nullopt;
        if (!por) {
            continue;
        }
        por->command = command->header;
        try {
            por->opened = open_response(por->user_data, por->command, keys_named_by(por->command, keys));
        } catch (const Error&) {
            por->opened.reset();
        }
        pors.push_back(std::move(*por));
    }
    return pors;
}

}  // namespace ota::conformance
