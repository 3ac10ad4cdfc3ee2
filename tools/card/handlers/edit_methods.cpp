// EditHandler, and the handlers that are made of one: BERTLVEditHandler, EnvelopeResponseHandler, ProactiveHandler.
#include <lib23048/common/tlv.hpp>
#include <lib23048/common/toolkit_tags.hpp>
#include <tools/card/handlers/handler.hpp>

namespace ota::card::handlers {
namespace {

constexpr std::size_t max_value_length = 255;

// TS 102 223 9.4 and 8.7.
constexpr std::uint8_t more_time = 0x02;
constexpr std::uint8_t display_text = 0x21;
constexpr std::uint8_t get_inkey = 0x22;
constexpr std::uint8_t get_input = 0x23;
constexpr std::uint8_t close_channel = 0x41;
constexpr std::uint8_t device_channels = 0x20;
constexpr std::uint32_t tag_response_length = 0x11;

/// appendTLV, whose first argument is the tag.
jc::Word append_element(const Handler& handler, ByteView first, ByteView second = {}) {
    if (first.size() > max_value_length || second.size() > max_value_length) {
        handler.raise(Reason::bad_input_parameter);
    }
    handler.append(make_tlv(handler.call().octet_at(1), joined({first, second})));
    return 0;
}

/// For the forms whose value is numbers, of these widths in octets.
template <std::size_t... widths>
jc::Word append_numbers(const Handler& handler) {
    Bytes value;
    std::size_t index = 2;
    for (const std::size_t width : {widths...}) {
        const auto number = static_cast<std::uint16_t>(handler.call().short_at(index++));
        append_number(value, width == 1 ? octet(number) : number, width);
    }
    return append_element(handler, value);
}

jc::Word append_octet_and_array(const Handler& handler) {
    return append_element(handler, joined({Bytes{handler.call().octet_at(2)}, handler.call().part_at(3)}));
}

jc::Word append_two_arrays(const Handler& handler) {
    // A null in either place comes before the bounds of both.
    handler.call().array(handler.call().ref_at(5));
    const ByteView first = handler.call().part_at(2);
    return append_element(handler, first, handler.call().part_at(5));
}

jc::Word append_array(const Handler& handler) {
    handler.append(handler.call().part_at(1));
    return 0;
}

jc::Word clear_list(const Handler& handler) {
    handler.replace({});
    return 0;
}

jc::Word set_tag(const Handler& handler) {
    handler.list().tag = handler.call().octet_at(1);
    return 0;
}

jc::Word post(const Handler& handler, std::optional<std::uint8_t> tag) {
    constexpr std::size_t max_response_length = 256;
    constexpr jc::Word bad_length = 3;
    if ((tag ? ber_size(handler.list()) : handler.list().octets.size()) > max_response_length) {
        handler.call().raise("javacard/framework/APDUException", bad_length);
    }
    handler.call().host<HandlerHost>().post(handler.api(), handler.call().octet_at(1), tag);
    return 0;
}

jc::Word start_command(const Handler& handler, std::uint8_t type, std::uint8_t qualifier, std::uint8_t device,
                       ByteView rest = {}) {
    // Only one command is ever under way, so each can have the number 1 (TS 102 223 6.5.1).
    Bytes command;
    append_tlv(command, toolkit::tag_command_details | toolkit::required, {1, type, qualifier});
    append_tlv(command, toolkit::tag_device_identities | toolkit::required, {toolkit::device_card, device});
    append(command, rest);
    handler.replace(std::move(command));
    return 0;
}

/// For the methods whose arguments start with `qualifier, dcs, buffer, offset, length`.
jc::Word start_with_text(const Handler& handler, std::uint8_t type, std::uint8_t device, ByteView rest = {}) {
    const jc::Call& call = handler.call();
    const ByteView text = call.part_at(3);
    // TS 102 223 8.15: a null text string has no coding scheme either.
    const Bytes value = text.empty() ? Bytes() : joined({Bytes{call.octet_at(2)}, text});
    return start_command(handler, type, call.octet_at(1), device,
                         joined({make_tlv(toolkit::tag_text_string | toolkit::required, value), rest}));
}

jc::Word init_command(const Handler& handler) {
    const jc::Call& call = handler.call();
    return start_command(handler, call.octet_at(1), call.octet_at(2), call.octet_at(3));
}

jc::Word init_get_input(const Handler& handler) {
    const Bytes lengths{handler.call().octet_at(6), handler.call().octet_at(7)};
    return start_with_text(handler, get_input, toolkit::device_terminal,
                           make_tlv(tag_response_length | toolkit::required, lengths));
}

jc::Word init_close_channel(const Handler& handler) {
    return start_command(handler, close_channel, 0, octet(device_channels | handler.call().octet_at(1)));
}

jc::Word send_command(const Handler& handler) {
    handler.call().host<HandlerHost>().send(handler.call(), handler.api());
    return 0;
}

}  // namespace

Methods edit_methods() {
    static constexpr NamedMethod methods[] = {
        {"clear()V", clear_list},
        {"appendArray([BSS)V", append_array},
        {"appendTLV(B[BSS)V",
         [](const Handler& handler) { return append_element(handler, handler.call().part_at(2)); }},
        {"appendTLV(BB)V", append_numbers<1>},
        {"appendTLV(BS)V", append_numbers<2>},
        {"appendTLV(BBB)V", append_numbers<1, 1>},
        {"appendTLV(BBS)V", append_numbers<1, 2>},
        {"appendTLV(BSS)V", append_numbers<2, 2>},
        {"appendTLV(BB[BSS)V", append_octet_and_array},
        {"appendTLV(B[BSS[BSS)V", append_two_arrays},
    };
    return methods;
}

Methods ber_edit_methods() {
    static constexpr NamedMethod methods[] = {{"setTag(B)V", set_tag}};
    return methods;
}

Methods envelope_response_methods() {
    constexpr Method plain = [](const Handler& handler) { return post(handler, std::nullopt); };
    constexpr Method tagged = [](const Handler& handler) { return post(handler, handler.call().octet_at(2)); };
    static constexpr NamedMethod methods[] = {
        {"post(B)V", plain}, {"post(Z)V", plain}, {"postAsBERTLV(BB)V", tagged}, {"postAsBERTLV(ZB)V", tagged}};
    return methods;
}

Methods proactive_methods() {
    static constexpr NamedMethod methods[] = {
        {"init(BBB)V", init_command},
        {"initDisplayText(BB[BSS)V",
         [](const Handler& handler) { return start_with_text(handler, display_text, toolkit::device_display); }},
        {"initGetInkey(BB[BSS)V",
         [](const Handler& handler) { return start_with_text(handler, get_inkey, toolkit::device_terminal); }},
        {"initGetInput(BB[BSSSS)V", init_get_input},
        {"initCloseChannel(B)V", init_close_channel},
        {"initMoreTime()V",
         [](const Handler& handler) { return start_command(handler, more_time, 0, toolkit::device_terminal); }},
        {"send()B", send_command},
    };
    return methods;
}

}  // namespace ota::card::handlers
