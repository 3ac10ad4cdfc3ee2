#include <lib23048/packet/command.hpp>
#include <tools/card/applets/envelopes.hpp>
#include <tools/card/applets/messages.hpp>
#include <tools/card/applets/objects.hpp>

namespace ota::card {
namespace {

constexpr std::uint8_t header_indicator = 0x40;
constexpr std::size_t page_header_length = cb_page_length - cb_content_length;
/// CPL, CHL, SPI, KIc, KID and TAR are never ciphered.
constexpr std::size_t clear_header_length = 10;

/// Where TP-UDL lies in an SMS-DELIVER (TS 23.040 9.2.2.1), which must have two octets at least.
std::size_t user_data_length_offset(ByteView tpdu) {
    return 3 + (tpdu[1] + 1U) / 2 + 9;
}

/// The user data header with its length, or nothing.
ByteView user_data_header(ByteView tpdu) {
    const ByteView user_data = tpdu.subspan(user_data_length_offset(tpdu) + 1);
    const bool has_header = (tpdu[0] & header_indicator) != 0 && !user_data.empty() && user_data[0] < user_data.size();
    return user_data.first(has_header ? user_data[0] + 1U : 0);
}

/// Without the elements of concatenation, and with the CPI, which only the first part has.
Bytes header_of_whole(ByteView header, bool is_formatted) {
    constexpr std::uint8_t command_packet_identifier = 0x70;
    Bytes elements;
    bool is_marked = false;
    for (std::size_t at = 1; at + 2 <= header.size() && at + 2 + header[at + 1] <= header.size();) {
        const ByteView element = header.subspan(at, 2U + header[at + 1]);
        append(elements, element[0] == 0x00 || element[0] == 0x08 ? ByteView() : element);
        is_marked = is_marked || element[0] == command_packet_identifier;
        at += element.size();
    }
    append(elements, is_formatted && !is_marked ? Bytes{command_packet_identifier, 0x00} : Bytes());
    return elements.empty() ? Bytes() : joined({Bytes{octet(elements.size())}, elements});
}

MessagePlaces short_message_places(ByteView tpdu) {
    const std::size_t length_at = user_data_length_offset(tpdu);
    const std::size_t message = length_at + 1 + user_data_header(tpdu).size();
    return {.user_data_length = length_at,
            .message = message,
            .message_length = tpdu.size() - message,
            .user_data_octets = tpdu.size() - length_at - 1};
}

Bytes whole_tpdu(ByteView last, ByteView payload, bool is_formatted) {
    const Bytes header = header_of_whole(user_data_header(last), is_formatted);
    Bytes tpdu = joined(
        {last.first(user_data_length_offset(last)), Bytes{octet(header.size() + payload.size())}, header, payload});
    tpdu[0] = octet((tpdu[0] & ~header_indicator) | (header.empty() ? 0 : header_indicator));
    return tpdu;
}

/// One header, and the content of all pages. A secured packet comes without its filler (TS 31.213 5.2.2.3).
Bytes whole_page(ByteView last, ByteView payload) {
    Bytes page = joined({last.first(page_header_length), payload});
    const std::size_t pages = (payload.size() + cb_content_length - 1) / cb_content_length;
    page.resize(page_header_length + pages * cb_content_length);
    return page;
}

/// With the value of one object replaced.
TlvList with_value(const TlvList& envelope, const Tlv& object, ByteView value) {
    const ByteView all = envelope.octets;
    return make_envelope(envelope.tag, joined({all.first(object.offset), make_tlv(all[object.offset], value),
                                               all.subspan(object.value_offset + object.value.size())}));
}

}  // namespace

Trigger single_message_trigger(Event event, const TlvList& envelope) {
    return {event, {}, envelope, short_message_places(find_object(envelope.octets, toolkit::tag_sms_tpdu)->value)};
}

Trigger message_trigger(Event event, const TlvList& envelope, ByteView payload) {
    const bool is_page = envelope.tag == toolkit::tag_cb_download;
    const Tlv object = *find_object(envelope.octets, is_page ? toolkit::tag_cb_page : toolkit::tag_sms_tpdu);
    const Bytes value =
        is_page ? whole_page(object.value, payload) : whole_tpdu(object.value, payload, needs_tar(event));
    MessagePlaces places = is_page ? MessagePlaces{.message = page_header_length,
                                                   .message_length = value.size() - page_header_length,
                                                   .user_data_octets = payload.size()}
                                   : short_message_places(value);
    if (needs_tar(event) && payload.size() > clear_header_length + 5) {
        const std::size_t header = 3U + payload[2];
        const std::size_t padding = payload[clear_header_length + 5];
        const std::size_t length = std::min<std::size_t>(payload.size(), from_big_endian(payload.first(2)) + 2);
        places.secured_data = places.message + header;
        places.secured_data_length = length - std::min(length, header + padding);
    }
    return {event, {}, with_value(envelope, object, value), places};
}

Bytes deciphered(ByteView packet, const Reception& reception) {
    const auto content = open_command(packet, reception.keys).content;
    if (!content) {
        return to_bytes(packet);
    }
    return joined({packet.first(clear_header_length), big_endian(content->counter.value(), 5),
                   Bytes{octet(content->padding.size())}, content->checksum, content->data, content->padding});
}

std::optional<TlvList> stored_message_envelope(const Model& model, const File& file, std::uint8_t number,
                                               ByteView record) {
    constexpr std::uint16_t ef_sms = 0x6F3C;
    const bool in_adf = file.parent->is_adf();
    // TS 31.102 4.2.25: the statuses 1 and 3 are those of a message from the network.
    if (file.id() != ef_sms || (!in_adf && file.parent->path != FilePath{master_file_id, 0x7F10}) || record.empty() ||
        (record[0] & 0x05) != 0x01) {
        return std::nullopt;
    }
    try {
        Reader reader(record.subspan(1), "EF_SMS");
        const ByteView centre = reader.lv("service centre");
        const ByteView padded = reader.rest();
        Reader fields(padded, "SMS-DELIVER");
        fields.take(padded.size() < 2 ? 2 : user_data_length_offset(padded), "header");
        const std::uint8_t dcs = padded[fields.offset() - 8];
        const std::size_t length = fields.u8("TP-UDL");
        const bool is_compressed = (dcs & 0xA0) == 0x20;
        fields.take(!is_8bit(dcs) && !is_ucs2(dcs) && !is_compressed ? (length * 7 + 7) / 8 : length, "TP-UD");
        Bytes objects;
        append_tlv(objects, toolkit::required | toolkit::tag_device_identities, {number, record[0]});
        append_tlv(objects, toolkit::tag_address, centre);
        append_tlv(objects, toolkit::required | toolkit::tag_sms_tpdu, padded.first(fields.offset()));
        append(objects, in_adf ? make_tlv(toolkit::tag_aid, model.aid_of(*file.parent)) : Bytes());
        return make_envelope(toolkit::tag_sms_pp_download, std::move(objects));
    } catch (const Error&) {
        return std::nullopt;
    }
}

bool is_ucs2(std::uint8_t dcs) {
    return (dcs & 0xAC) == 0x08 || (dcs & 0xF0) == 0xE0;
}

}  // namespace ota::card
