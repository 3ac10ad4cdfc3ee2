// The handlers of what the terminal has sent: EnvelopeHandler, USATEnvelopeHandler and ProactiveResponseHandler.
#include <lib23048/common/toolkit_tags.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/card/handlers/handler.hpp>

namespace ota::card::handlers {
namespace {

// TS 102 223 8.53 and 8.56.
constexpr std::uint32_t tag_channel_data = 0x36;
constexpr std::uint32_t tag_channel_status = 0x38;
constexpr std::uint8_t channel_bits = 0x07;

template <std::uint32_t tag, std::uint8_t mask = 0xFF>
jc::Word first_octet(const Handler& handler) {
    handler.require(tag);
    return jc::byte_result(handler.octet_at(0) & mask);
}

/// What follows the general result, or a text's coding scheme.
ByteView after_first_octet(ByteView value) {
    return value.subspan(value.empty() ? 0 : 1);
}

template <std::uint32_t tag>
jc::Word length_after_first_octet(const Handler& handler) {
    return short_result(after_first_octet(handler.require(tag)).size());
}

template <std::uint32_t tag, int start>
jc::Word copy_from(const Handler& handler) {
    const jc::Call& call = handler.call();
    call.part_at(1);
    handler.require(tag);
    return call.write(call.ref_at(1), call.short_at(2), handler.part(start, call.short_at(3)));
}

jc::Word copy_text_string(const Handler& handler) {
    const jc::Call& call = handler.call();
    call.part(call.ref_at(1), call.short_at(2), 0);
    return call.write(call.ref_at(1), call.short_at(2), after_first_octet(handler.require(toolkit::tag_text_string)));
}

jc::Word channel_status(const Handler& handler) {
    for (int occurrence = 1;; ++occurrence) {
        const ByteView value = handler.require(tag_channel_status, occurrence);
        if (!value.empty() && (value.front() & channel_bits) == handler.call().octet_at(1)) {
            return short_result(from_big_endian(handler.part(0, 2)));
        }
    }
}

using Place = std::optional<std::size_t>;

/// Selects the short message or the page, if it has what `pick` looks for.
jc::Word in_message(const Handler& handler, Place (*pick)(const MessagePlaces&)) {
    const MessagePlaces* places = handler.call().host<HandlerHost>().message_places();
    const Place place = places != nullptr ? pick(*places) : std::nullopt;
    if (!place) {
        handler.raise(Reason::unavailable_element);
    }
    handler.require(handler.list().tag == toolkit::tag_cb_download ? toolkit::tag_cb_page : toolkit::tag_sms_tpdu);
    return short_result(*place);
}

template <auto member>
jc::Word message_place(const Handler& handler) {
    return in_message(handler, [](const MessagePlaces& places) { return Place(places.*member); });
}

/// A length, which means something only where the message has that field.
template <auto length, auto field>
jc::Word message_length(const Handler& handler) {
    return in_message(handler,
                      [](const MessagePlaces& places) { return places.*field ? Place(places.*length) : Place(); });
}

constexpr NamedMethod item_identifier{"getItemIdentifier()B", first_octet<toolkit::tag_item_identifier>};
constexpr NamedMethod channel_identifier{"getChannelIdentifier()B", first_octet<tag_channel_status, channel_bits>};
constexpr NamedMethod status_of_channel{"getChannelStatus(B)S", channel_status};

}  // namespace

Methods envelope_methods() {
    using Places = MessagePlaces;
    static constexpr NamedMethod methods[] = {
        item_identifier,
        channel_identifier,
        status_of_channel,
        {"getTPUDLOffset()S", message_place<&Places::user_data_length>},
        {"getUserDataLength()S", message_length<&Places::user_data_octets, &Places::user_data_length>},
        {"getSecuredDataOffset()S", message_place<&Places::secured_data>},
        {"getSecuredDataLength()S", message_length<&Places::secured_data_length, &Places::secured_data>},
        {"getShortMessageOffset()S", message_place<&Places::message>},
        {"getShortMessageLength()S", message_place<&Places::message_length>},
    };
    return methods;
}

Methods proactive_response_methods() {
    static constexpr NamedMethod methods[] = {
        item_identifier,
        channel_identifier,
        status_of_channel,
        {"getGeneralResult()B", first_octet<toolkit::tag_result>},
        {"getAdditionalInformationLength()S", length_after_first_octet<toolkit::tag_result>},
        {"copyAdditionalInformation([BSS)S", copy_from<toolkit::tag_result, 1>},
        {"getTextStringCodingScheme()B", first_octet<toolkit::tag_text_string>},
        {"getTextStringLength()S", length_after_first_octet<toolkit::tag_text_string>},
        {"copyTextString([BS)S", copy_text_string},
        {"copyChannelData([BSS)S", copy_from<tag_channel_data, 0>},
    };
    return methods;
}

}  // namespace ota::card::handlers
