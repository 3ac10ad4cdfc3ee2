#include <utility>

#include <lib23048/explain/decoder.hpp>
#include <lib23048/internal/explain_script.hpp>
#include <lib23048/internal/text.hpp>
#include <lib23048/internal/unwrap.hpp>
#include <lib23048/internal/wire.hpp>
#include <lib23048/remote/compact.hpp>

namespace ota {
namespace {

constexpr std::size_t remembered_commands = 256;

DecodedPacket explain_foreign(ByteView input) {
    DecodedPacket decoded;
    std::string message =
        "This is not a secured packet: it has no 02 70 00 or 02 71 00, and no header whose lengths agree.";
    Field field{.name = "Data", .value = to_hex(input)};
    if (is_compact_script(input) || is_proactive_command(input)) {
        field.children = explain_script(input, Tar(), 0, decoded.findings);
        field.value.clear();
    }
    if (is_compact_script(input)) {
        message = cat("These are ", counted(field.children.size(), "bare APDU"),
                      " with no command header, which a card does not run. Wrap them in a command packet.");
    }
    decoded.findings.insert(decoded.findings.begin(), {"not-a-secured-packet", message, Severity::error});
    decoded.fields.push_back(std::move(field));
    return decoded;
}

Field user_data_field(const UserData& sms, ByteView user_data) {
    std::string meaning = !sms.kind ? "" : sms.kind == PacketKind::command ? "command packet" : "response packet";
    if (sms.concatenation) {
        meaning =
            cat("completes the ", sms.concatenation->total, " parts with reference ", sms.concatenation->reference);
    }
    return {"User data header", to_hex(user_data.first(user_data.size() - sms.payload.size())), meaning};
}

}  // namespace

bool Decoder::is_whole_message(ByteView message) {
    return unwrap(message).whole;
}

KeySet Decoder::keys_for(const CommandHeader& header, std::size_t check_length) const {
    const KeySets& sets = options_.key_sets;
    const std::uint8_t version = header.key_version();
    auto found = version == 0 && sets.size() == 1 ? sets.begin() : sets.find(version);
    found = found != sets.end() ? found : sets.find(0);
    KeySet keys = found != sets.end() ? found->second : KeySet();
    if (options_.any_check_length && (check_length == 4 || check_length == 8)) {
        keys.check_length = octet(check_length);
    }
    if (options_.any_check_length || found == sets.end()) {
        keys.redundancy_check = check_length == 2 ? Algorithm::crc16 : Algorithm::crc32;
    }
    return keys;
}

DecodedPacket Decoder::decode_command(ByteView packet) {
    CommandHeader header;
    try {
        header = read_command_header(packet);
    } catch (const Error&) {
        return explain_command(packet, {});
    }
    DecodedPacket decoded = explain_command(packet, keys_for(header, packet[2] - 13U));
    header.counter = decoded.counter.value_or(Counter());
    commands_.push_front({header, decoded.data.value_or(Bytes())});
    commands_.resize(std::min(commands_.size(), remembered_commands));
    return decoded;
}

DecodedPacket Decoder::decode_response(ByteView packet) const {
    const std::size_t check_length = packet.size() > 2 ? packet[2] - 10U : 0;
    const auto explain = [&](const KnownCommand* command) {
        return explain_response(packet, command,
                                command != nullptr ? keys_for(command->header, check_length) : KeySet());
    };
    // The command whose counter it echoes, or else the latest to the same TAR.
    const KnownCommand* latest = nullptr;
    for (const KnownCommand& command : commands_) {
        if (packet.size() >= 6 && command.header.tar.value() == from_big_endian(packet.subspan(3, 3))) {
            DecodedPacket decoded = explain(&command);
            if (decoded.counter == command.header.counter && decoded.check != Check::invalid) {
                return decoded;
            }
            latest = latest != nullptr ? latest : &command;
        }
    }
    const KnownCommand assumed{options_.assumed_command.value_or(CommandHeader())};
    return explain(options_.assumed_command ? &assumed : latest);
}

std::optional<DecodedPacket> Decoder::add(ByteView message) {
    Unwrapped unwrapped = unwrap(message);
    std::optional<AssembledMessage> whole = AssembledMessage{unwrapped.kind, unwrapped.packet};
    if (unwrapped.user_data) {
        const UserData sms = parse_user_data(*unwrapped.user_data);
        unwrapped.layers.push_back(user_data_field(sms, *unwrapped.user_data));
        whole = reassembler_.add(unwrapped.peer, sms);
    } else if (unwrapped.page) {
        whole = reassembler_.add(*unwrapped.page);
    }
    if (!whole) {
        return std::nullopt;
    }
    DecodedPacket decoded{.findings = std::move(unwrapped.findings), .fields = std::move(unwrapped.layers)};
    if (decoded.has_error()) {
        return decoded;
    }
    DecodedPacket inner = !whole->kind                         ? explain_foreign(whole->payload)
                          : whole->kind == PacketKind::command ? decode_command(whole->payload)
                                                               : decode_response(whole->payload);
    inner.fields.insert(inner.fields.begin(), decoded.fields.begin(), decoded.fields.end());
    inner.findings.insert(inner.findings.end(), decoded.findings.begin(), decoded.findings.end());
    return inner;
}

std::vector<DecodedPacket> Decoder::finish() {
    std::vector<DecodedPacket> packets;
    for (const IncompleteMessage& message : std::exchange(reassembler_, Reassembler()).incomplete()) {
        std::vector<std::string> numbers;
        numbers.reserve(message.missing.size());
        for (const std::size_t number : message.missing) {
            numbers.push_back(cat(number));
        }
        DecodedPacket decoded = message.kind == PacketKind::command ? explain_command(message.beginning, {})
                                                                    : DecodedPacket{.kind = message.kind};
        decoded.findings = {{"missing-part",
                             cat(numbers.size() == 1 ? "Part " : "Parts ", join(numbers), " of ", message.total,
                                 " did not come. A card does nothing until it has them all."),
                             Severity::error}};
        packets.push_back(std::move(decoded));
    }
    return packets;
}

}  // namespace ota
