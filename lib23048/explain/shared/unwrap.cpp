#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/explain/shared/exchange.hpp>
#include <lib23048/explain/shared/explain_script.hpp>
#include <lib23048/explain/shared/relay_message.hpp>
#include <lib23048/explain/shared/unwrap.hpp>
#include <lib23048/framing/envelope.hpp>
#include <lib23048/framing/proactive.hpp>
#include <lib23048/remote/compact.hpp>

namespace ota {
namespace {

/// By CHL or RHL, which take only a few values.
std::optional<PacketKind> kind_by_header_length(ByteView packet) {
    switch (packet.size() < 3 ? 0 : packet[2]) {
        case 0x0D:
        case 0x0F:
        case 0x11:
        case 0x15: return PacketKind::command;
        case 0x0A:
        case 0x0C:
        case 0x0E:
        case 0x12: return PacketKind::response;
        default: return std::nullopt;
    }
}

bool length_agrees(ByteView packet) {
    return packet.size() >= 2 && from_big_endian(packet.first(2)) == packet.size() - 2;
}

void take_message(Unwrapped& out, Field layer, const SmsAddress* peer, const ShortMessage& message) {
    layer.children = fields_of(message);
    if (peer != nullptr) {
        out.peer = peer->text();
        layer.children.insert(layer.children.begin(), {layer.name == "SMS-DELIVER" ? "TP-OA" : "TP-DA", out.peer});
    }
    out.layers.push_back(std::move(layer));
    out.whole = true;
    out.sms = message;
}

void take_deliver(Unwrapped& out, const SmsDeliver& tpdu) {
    take_message(out, {"SMS-DELIVER"}, &tpdu.originator, tpdu.message);
}

void take_submit(Unwrapped& out, const SmsSubmit& tpdu) {
    take_message(out, {"SMS-SUBMIT"}, &tpdu.destination, tpdu.message);
}

void take_page(Unwrapped& out, const CbPage& page) {
    out.layers.push_back(field_of(page));
    out.page = page;
    out.whole = true;
}

void take_envelope(Unwrapped& out, ByteView data) {
    const Envelope envelope = parse_envelope(data);
    if (const auto* sms = std::get_if<SmsPpDownload>(&envelope)) {
        out.layers.push_back({"ENVELOPE", "", "SMS-PP DOWNLOAD"});
        if (sms->service_centre) {
            out.layers.back().children.push_back({"Service centre", sms->service_centre->text()});
        }
        take_deliver(out, sms->tpdu);
    } else if (const auto* broadcast = std::get_if<CellBroadcastDownload>(&envelope)) {
        out.layers.push_back({"ENVELOPE", "", "CELL BROADCAST DOWNLOAD"});
        take_page(out, broadcast->page);
    }
}

/// Whether the input had the form that `take` reads.
template <typename Take>
bool attempt(Take take) {
    try {
        take();
        return true;
    } catch (const Error&) {
        return false;
    }
}

/// Whether it is one data download, by its tag and its length.
bool is_download(ByteView data) {
    const std::size_t start = data.size() > 2 && data[1] == 0x81 ? 3 : 2;
    return data.size() > start && (data[0] == 0xD1 || data[0] == 0xD2) && data[start - 1] == data.size() - start;
}

/// A log often shows the data of GET RESPONSE or FETCH together with its status word.
ByteView without_status_word(ByteView input) {
    const ByteView data = input.size() > 2 && ends_in_status_word(input) ? input.first(input.size() - 2) : input;
    const bool is_por = starts_with(data, response_packet_identifier) && length_agrees(data.subspan(3));
    return is_por || is_download(data) || is_proactive_command(data) ? data : input;
}

void take_report(Unwrapped& out, ByteView tpdu) {
    take_message(out, {"SMS-DELIVER-REPORT"}, nullptr, parse_sms_deliver_report(tpdu).message);
}

void take_relayed(Unwrapped& out, const RelayMessage& message) {
    using enum RelayMessage::Type;
    const char* name = message.cause ? "RP-ERROR" : message.type <= data_to_phone ? "RP-DATA" : "RP-ACK";
    Field layer{.name = name, .children = {{"Message reference", to_hex(message.reference)}}};
    if (!message.service_centre.empty()) {
        layer.children.push_back({"Service centre", message.service_centre});
    }
    if (message.cause) {
        layer.children.push_back({"RP-Cause", to_hex(*message.cause)});
    }
    out.layers.push_back(std::move(layer));
    if (message.type == data_to_phone) {
        take_deliver(out, parse_sms_deliver(message.tpdu));
    } else if (message.type == data_from_phone) {
        take_submit(out, parse_sms_submit(message.tpdu));
    } else if (!message.tpdu.empty() && (message.type == ack_from_phone || message.type == error_from_phone)) {
        take_report(out, message.tpdu);
    }
    out.whole = true;
}

bool take_tpdu(Unwrapped& out, ByteView input) {
    return attempt([&] { take_deliver(out, parse_sms_deliver(input)); }) ||
           attempt([&] { take_submit(out, parse_sms_submit(input)); });
}

/// TS 27.005 3.1: a modem puts the service centre's address, or 00, before the TPDU.
bool take_modem_pdu(Unwrapped& out, ByteView input) {
    const std::size_t length = input.size() > 12 ? input[0] : 0xFF;
    if (length > 11 || (length != 0 && input[1] < 0x80) || !take_tpdu(out, input.subspan(1 + length))) {
        return false;
    }
    out.layers.insert(out.layers.begin(),
                      {"Service centre", length == 0 ? "" : from_swapped_bcd(input.subspan(2, length - 1)),
                       length == 0 ? "the modem's own" : ""});
    return true;
}

void take_any(Unwrapped& out, ByteView input) {
    const auto sms = try_parse_user_data(input);
    const bool is_page = input.size() == cb_page_length && input[2] == 0x10;
    const auto exchange = is_toolkit_command(input) ? split_exchange(input) : std::nullopt;
    if (is_envelope_command(input)) {
        take_envelope(out, parse_apdu(exchange ? ByteView(exchange->command) : input).data);
    } else if (exchange && exchange->answer.size() > 2) {
        take_any(out, ByteView(exchange->answer).first(exchange->answer.size() - 2));
    } else if (const auto relayed = sms ? std::nullopt : try_parse_relay_message(input)) {
        take_relayed(out, *relayed);
    } else if (length_agrees(input) && kind_by_header_length(input)) {
        out.kind = kind_by_header_length(input);
        out.packet = to_bytes(input);
        out.whole = true;
    } else if (is_page && !sms && !attempt([&] { parse_sms_deliver(input); })) {
        take_page(out, parse_cb_page(input));
    } else if (sms) {
        out.sms = {.user_data = to_bytes(input)};
        out.layers = {fields_of(*out.sms).back()};
        out.whole = sms->concatenation ? input.size() <= max_user_data_length : length_agrees(sms->payload);
    } else if (input.size() > 2 && (input[0] == 0xD1 || input[0] == 0xD2)) {
        take_envelope(out, input);
    } else if (is_proactive_command(input) &&
               parse_proactive_command(input).type == ProactiveType::send_short_message) {
        out.layers.push_back({"Proactive command", "", "SEND SHORT MESSAGE"});
        take_submit(out, short_message_of(parse_proactive_command(input)));
    } else if (!take_tpdu(out, input) && !take_modem_pdu(out, input) && !attempt([&] { take_report(out, input); })) {
        // A packet whose length is wrong still shows itself by CHL or RHL.
        out.kind = input.size() >= 3 && input[0] < 0x80 && !is_compact_script(input) ? kind_by_header_length(input)
                                                                                     : std::nullopt;
        out.packet = to_bytes(input);
        if (!out.kind && !input.empty() && (input[0] & 0xDB) == 0x40) {
            parse_sms_deliver(input);  // It starts like one, so say where it breaks.
        }
    }
}

}  // namespace

std::optional<PacketKind> kind_of_whole_packet(ByteView packet) {
    return length_agrees(packet) && packet.size() > 12 ? kind_by_header_length(packet) : std::nullopt;
}

std::vector<Field> fields_of(const ShortMessage& message) {
    std::vector<Field> fields{
        {"TP-PID", to_hex(message.pid), message.pid == pid_data_download ? "data download" : ""},
        {"TP-DCS", to_hex(message.dcs),
         cat(is_8bit(message.dcs) ? "8-bit" : "not 8-bit", is_class_2(message.dcs) ? ", class 2" : "")},
        {"TP-UDHI", message.has_header ? "1" : "0"}};
    if (const auto sms = try_parse_user_data(message.user_data)) {
        fields.push_back({"User data header", to_hex(ByteView(message.user_data).first(message.user_data[0] + 1U)),
                          sms->concatenation                 ? cat("completes the ", sms->concatenation->total,
                                                                   " parts with reference ", sms->concatenation->reference)
                          : sms->kind == PacketKind::command ? "command packet"
                                                             : "response packet"});
    }
    return fields;
}

Field field_of(const CbPage& page) {
    return {.name = "Cell broadcast page",
            .meaning = cat(page.page_number, " of ", page.page_count),
            .children = {{"Serial number", hex_number(page.serial_number, 2)},
                         {"Message identifier", hex_number(page.message_id, 2),
                          is_secured_message_id(page.message_id) ? "command packet"
                                                                 : "not 1080 to 109F, so not a command packet"},
                         {"DCS", to_hex(page.dcs)}}};
}

bool is_empty_relay_message(ByteView input) {
    const auto relayed = try_parse_relay_message(input);
    if (!relayed || relayed->type <= RelayMessage::Type::data_to_phone || try_parse_user_data(input)) {
        return false;
    }
    const Unwrapped found = unwrap(input);
    return found.whole && (!found.sms || found.sms->user_data.empty());
}

Unwrapped unwrap(ByteView input) {
    Unwrapped out;
    try {
        take_any(out, without_status_word(input));
    } catch (const Error& error) {
        out.problem = {error.code() == ErrorCode::truncated ? "truncated"
                       : error.field().ends_with("TP-UDL")  ? "too-long-for-sms"
                                                            : "not-a-secured-packet",
                       error.what(), Severity::error};
    }
    return out;
}

}  // namespace ota
