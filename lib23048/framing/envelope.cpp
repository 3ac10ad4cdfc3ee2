#include <lib23048/common/text.hpp>
#include <lib23048/common/tlv.hpp>
#include <lib23048/common/toolkit_tags.hpp>
#include <lib23048/framing/envelope.hpp>

namespace ota {

using namespace toolkit;

Bytes encode(const Envelope& envelope) {
    Bytes body;
    if (const auto* selection = std::get_if<MenuSelection>(&envelope)) {
        append_tlv(body, required | tag_device_identities, {device_keypad, device_card});
        append_tlv(body, required | tag_item_identifier, {selection->item});
        return make_tlv(tag_menu_selection, body);
    }
    append_tlv(body, required | tag_device_identities, {device_network, device_card});
    if (const auto* broadcast = std::get_if<CellBroadcastDownload>(&envelope)) {
        append_tlv(body, required | tag_cb_page, encode(broadcast->page));
        return make_tlv(tag_cb_download, body);
    }
    const auto& sms = std::get<SmsPpDownload>(envelope);
    if (sms.service_centre) {
        append_tlv(body, tag_address,
                   joined({Bytes{sms.service_centre->type}, to_swapped_bcd(sms.service_centre->digits)}));
    }
    append_tlv(body, required | tag_sms_tpdu, encode(sms.tpdu));
    return make_tlv(tag_sms_pp_download, body);
}

Envelope parse_envelope(ByteView data) {
    Reader reader(data, "ENVELOPE");
    const Tlv outer = read_tlv(reader, TagForm::single_octet);
    reader.expect_end();
    const auto objects = parse_tlvs(outer.value, TagForm::comprehension, "ENVELOPE", outer.value_offset);
    switch (outer.tag) {
        case tag_sms_pp_download: {
            SmsPpDownload download{.tpdu = parse_sms_deliver(require_tlv(objects, tag_sms_tpdu, "SMS TPDU"))};
            if (const auto address = find_tlv(objects, tag_address); address && !address->empty()) {
                download.service_centre = SmsAddress{address->front(), from_swapped_bcd(address->subspan(1))};
            }
            return download;
        }
        case tag_cb_download:
            return CellBroadcastDownload{parse_cb_page(require_tlv(objects, tag_cb_page, "cell broadcast page"))};
        case tag_menu_selection:
            return MenuSelection{
                Reader(require_tlv(objects, tag_item_identifier, "item identifier"), "ENVELOPE").u8("item")};
        default:
            throw Error(ErrorCode::malformed, "ENVELOPE tag", cat(to_hex(octet(outer.tag)), " is not a data download"),
                        "Use D1 for SMS-PP or D2 for cell broadcast", 0);
    }
}

}  // namespace ota
