#include <lib23048/common/alphabet.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/tlv.hpp>
#include <lib23048/common/toolkit_tags.hpp>
#include <ota-server/support/json.hpp>
#include <tools/phone/screen.hpp>

namespace ota::phone {
namespace {

/// TS 102 223 9.4, but for those that the library names.
constexpr Named<int> command_names[] = {{0x10, "SET UP CALL"},       {0x11, "SEND SS"},
                                        {0x12, "SEND USSD"},         {0x14, "SEND DTMF"},
                                        {0x15, "LAUNCH BROWSER"},    {0x16, "GEOGRAPHICAL LOCATION REQUEST"},
                                        {0x22, "GET INKEY"},         {0x23, "GET INPUT"},
                                        {0x24, "SELECT ITEM"},       {0x26, "PROVIDE LOCAL INFORMATION"},
                                        {0x27, "TIMER MANAGEMENT"},  {0x28, "SET UP IDLE MODE TEXT"},
                                        {0x30, "PERFORM CARD APDU"}, {0x31, "POWER ON CARD"},
                                        {0x32, "POWER OFF CARD"},    {0x33, "GET READER STATUS"},
                                        {0x34, "RUN AT COMMAND"},    {0x35, "LANGUAGE NOTIFICATION"},
                                        {0x41, "CLOSE CHANNEL"},     {0x42, "RECEIVE DATA"},
                                        {0x43, "SEND DATA"},         {0x44, "GET CHANNEL STATUS"},
                                        {0x45, "SERVICE SEARCH"},    {0x46, "GET SERVICE INFORMATION"},
                                        {0x47, "DECLARE SERVICE"},   {0x50, "SET FRAMES"},
                                        {0x51, "GET FRAMES STATUS"}, {0x70, "ACTIVATE"}};

std::string command_name(ProactiveType type) {
    const std::string_view name = name_in(command_names, static_cast<int>(type), name_of(type));
    return name.empty() ? "COMMAND " + to_hex(static_cast<std::uint8_t>(type)) : std::string(name);
}

/// TS 23.038 4.
bool is_ucs2(std::uint8_t dcs) {
    return dcs < 0x80 ? (dcs & 0x0CU) == 0x08 : dcs >> 4U == 0xE;
}

std::string from_packed(ByteView octets) {
    Bytes septets = unpack_septets(octets, octets.size() * 8 / 7);
    // Seven spare bits are filled with CR (TS 23.038 6.1.2.3.1), or in an SMS with zeros.
    if (!septets.empty() && octets.size() % 7 == 0 && (septets.back() == '\r' || septets.back() == 0)) {
        septets.pop_back();
    }
    return from_gsm_alphabet(septets);
}

/// Adds the SMS to the fields, and returns it for people.
std::string add_short_message(const ProactiveCommand& command, Value& fields) {
    const auto [reference, destination, message] = short_message_of(command);
    Value sms = Value::Map{{"to", destination.text()},
                           {"pid", to_hex(message.pid)},
                           {"dcs", to_hex(message.dcs)},
                           {"user_data", to_hex(message.user_data)}};
    std::string shown = to_hex(message.user_data);
    const bool phone_packs = (command.qualifier & 1U) != 0;
    if (!message.has_header && (phone_packs || !is_8bit(message.dcs))) {
        const std::string text =
            from_text_string(joined({Bytes{phone_packs ? octet(4) : message.dcs}, message.user_data}));
        sms.set("text", text);
        shown = cat("'", text, "'");
    }
    fields.set("sms", std::move(sms));
    return cat(" to ", destination.text(), ": ", shown);
}

}  // namespace

std::string from_text_string(ByteView value) {
    if (value.empty()) {
        return {};
    }
    const ByteView text = value.subspan(1);
    return is_ucs2(value[0]) ? from_ucs2(text) : is_8bit(value[0]) ? from_gsm_alphabet(text) : from_packed(text);
}

Content content_of(const ProactiveCommand& command) {
    const std::vector<Tlv> objects = parse_tlvs(command.parameters, TagForm::comprehension, "proactive command");
    Content content;
    if (const auto text = find_tlv(objects, toolkit::tag_text_string)) {
        content.text = from_text_string(*text);
    } else if (const auto alpha = find_tlv(objects, toolkit::tag_alpha_identifier)) {
        content.text = from_alpha_field(*alpha);
    }
    for (const Tlv& object : objects) {
        if (object.tag == toolkit::tag_item && !object.value.empty()) {
            content.items.push_back({object.value[0], from_alpha_field(object.value.subspan(1))});
        }
    }
    return content;
}

void Screen::show(const ProactiveCommand& command) {
    std::string line = command_name(command.type);
    Value fields = Value::Map{{"command", line}};
    Content content;
    try {
        content = content_of(command);
        if (command.type == ProactiveType::send_short_message) {
            line += add_short_message(command, fields);
        } else if (!content.text && content.items.empty()) {
            line += trim(cat(", qualifier ", to_hex(command.qualifier), " ", to_hex(command.parameters)));
        }
    } catch (const Error& error) {
        fields.set("problem", error.what());
        line += cat(" ", to_hex(command.parameters), " cannot be read. ", error.what());
    }
    if (content.text) {
        fields.set("text", *content.text);
        line += content.text->empty() ? "" : ": " + *content.text;
    }
    Value::List items;
    for (const auto& [id, text] : content.items) {
        items.emplace_back(Value::Map{{"id", id}, {"text", text}});
    }
    if (!items.empty()) {
        fields.set("items", std::move(items));
    }
    show(fields.set("qualifier", to_hex(command.qualifier)).set("data", to_hex(encode(command))), line);
    for (std::size_t index = 0; index < content.items.size(); ++index) {
        remark(cat("  ", index + 1, ". ", content.items[index].text));
    }
}

void Screen::show(const Value& fields, std::string_view line) {
    *out_ << (json_ ? to_json(fields) : printable(line)) << std::endl;
}

void Screen::remark(std::string_view line) {
    if (!json_) {
        *out_ << printable(line) << std::endl;
    }
}

}  // namespace ota::phone
