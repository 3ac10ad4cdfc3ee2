#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/bearers/smpp/pdu.hpp>

// libsmpp34's own reader overruns a buffer on some valid PDUs and refuses others, so network input never reaches it.
namespace ota::smpp {
namespace {

std::string read_c_string(Reader& reader, std::string_view field) {
    std::string text;
    while (const std::uint8_t c = reader.u8(field)) {
        text += static_cast<char>(c);
    }
    return text;
}

/// Some SMSCs leave out the closing NUL.
std::string up_to_nul(ByteView bytes) {
    return std::string(as_text(bytes).substr(0, as_text(bytes).find('\0')));
}

Address read_address(Reader& reader, std::string_view field) {
    return {reader.u8(field), reader.u8(field), read_c_string(reader, field)};
}

void read_parameters(Reader& reader, Message& message) {
    while (reader.remaining() >= 4) {
        const std::uint16_t tag = reader.u16("parameter tag");
        const ByteView value = reader.take(reader.u16("parameter length"), "parameter");
        const std::uint64_t number = value.size() <= 4 ? from_big_endian(value) : 0;
        switch (tag) {
            case 0x001E: message.receipted_message_id = up_to_nul(value); break;
            case 0x020C: message.sar_reference = static_cast<std::uint16_t>(number); break;
            case 0x020E: message.sar_total = octet(number); break;
            case 0x020F: message.sar_sequence = octet(number); break;
            case 0x0427: message.state = static_cast<MessageState>(number); break;
            case 0x0424:
                message.in_payload = !value.empty();
                message.user_data = value.empty() ? message.user_data : to_bytes(value);
                break;
            default: break;
        }
    }
}

Message read_message(Reader& reader, bool is_data_sm) {
    Message message{read_c_string(reader, "service_type"), read_address(reader, "source_addr"),
                    read_address(reader, "destination_addr"), reader.u8("esm_class")};
    if (!is_data_sm) {
        message.protocol_id = reader.u8("protocol_id");
        reader.u8("priority_flag");
        read_c_string(reader, "schedule_delivery_time");
        message.validity_period = read_c_string(reader, "validity_period");
    }
    message.registered_delivery = reader.u8("registered_delivery");
    reader.take(is_data_sm ? 0 : 1, "replace_if_present_flag");
    message.data_coding = reader.u8("data_coding");
    if (!is_data_sm) {
        reader.u8("sm_default_msg_id");
        message.user_data = to_bytes(reader.lv("short_message"));
    }
    read_parameters(reader, message);
    return message;
}

}  // namespace

std::string describe_status(std::uint32_t code) {
    constexpr Named<std::uint32_t> meanings[] = {{0x00, "accepted"},
                                                 {0x01, "invalid message length"},
                                                 {0x02, "invalid command length"},
                                                 {0x03, "unknown command"},
                                                 {0x04, "not allowed in this kind of bind"},
                                                 {0x05, "already bound"},
                                                 {0x07, "invalid registered_delivery"},
                                                 {0x08, "system error"},
                                                 {0x0A, "invalid source address"},
                                                 {0x0B, "invalid destination address"},
                                                 {0x0D, "bind failed"},
                                                 {0x0E, "invalid password"},
                                                 {0x0F, "invalid system_id"},
                                                 {0x11, "cancel failed"},
                                                 {0x14, "message queue full"},
                                                 {0x15, "invalid service_type"},
                                                 {0x43, "invalid esm_class"},
                                                 {0x45, "submit failed"},
                                                 {0x48, "invalid source TON"},
                                                 {0x49, "invalid source NPI"},
                                                 {0x50, "invalid destination TON"},
                                                 {0x51, "invalid destination NPI"},
                                                 {0x53, "invalid system_type"},
                                                 {0x58, "throttled"},
                                                 {0x62, "invalid validity_period"},
                                                 {0x64, "temporary application error"},
                                                 {0xFE, "delivery failed"},
                                                 {0xFF, "unknown error"},
                                                 {0x104, "invalid data_coding"}};
    return cat(name_in(meanings, code, code >= 0x400 && code <= 0x4FF ? "a status of the SMSC's vendor" : "error"),
               " (0x",
               hex_number(code, code > 0xFFFF ? 4
                                : code > 0xFF ? 2
                                              : 1),
               ")");
}

Pdu parse_header(ByteView pdu) {
    Reader reader(pdu, "SMPP PDU");
    reader.u32("command_length");
    return {static_cast<Command>(reader.u32("command_id")), reader.u32("command_status"),
            reader.u32("sequence_number")};
}

Pdu parse_pdu(ByteView pdu) {
    Pdu parsed = parse_header(pdu);
    Reader reader(pdu.subspan(header_length), "SMPP PDU", header_length);
    if (is_response(parsed.command)) {
        parsed.id = up_to_nul(reader.rest());
    } else if (is_bind(parsed.command)) {
        parsed.credentials = {read_c_string(reader, "system_id"), read_c_string(reader, "password"),
                              read_c_string(reader, "system_type")};
    } else if (parsed.command == Command::cancel_sm) {
        parsed.message.service_type = read_c_string(reader, "service_type");
        parsed.id = read_c_string(reader, "message_id");
        parsed.message.source = read_address(reader, "source_addr");
        parsed.message.destination = read_address(reader, "destination_addr");
    } else if (carries_message(parsed.command)) {
        parsed.message = read_message(reader, parsed.command == Command::data_sm);
    }
    return parsed;
}

void Framer::add(ByteView bytes, const std::function<void(ByteView)>& take) {
    append(buffer_, bytes);
    ByteView rest = buffer_;
    while (rest.size() >= 4) {
        const std::size_t length = from_big_endian(rest.first(4));
        if (length < header_length || length > max_pdu_length) {
            throw Error(ErrorCode::malformed, "command_length",
                        cat("is ", length, ", not ", header_length, " to ", max_pdu_length),
                        "Check that the port speaks SMPP, and whether it needs TLS");
        }
        if (length > rest.size()) {
            break;
        }
        take(rest.first(length));
        rest = rest.subspan(length);
    }
    buffer_.erase(buffer_.begin(), buffer_.end() - static_cast<std::ptrdiff_t>(rest.size()));
}

}  // namespace ota::smpp
