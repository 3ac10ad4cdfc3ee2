#include <array>

#include <lib23048/common/alphabet.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/tlv.hpp>
#include <lib23048/common/toolkit_tags.hpp>
#include <lib23048/framing/proactive.hpp>

namespace ota {
namespace {

using namespace toolkit;

// TS 102 223 8.15: one character in each octet, and UCS2.
constexpr std::uint8_t dcs_default_alphabet = 0x04;
constexpr std::uint8_t dcs_ucs2 = 0x08;

/// By the time unit of TS 102 223 8.8.
constexpr std::array duration_units{Tenths(600), Tenths(10), Tenths(1)};

constexpr Named<ProactiveType> proactive_names[] = {{ProactiveType::refresh, "REFRESH"},
                                                    {ProactiveType::more_time, "MORE TIME"},
                                                    {ProactiveType::poll_interval, "POLL INTERVAL"},
                                                    {ProactiveType::polling_off, "POLLING OFF"},
                                                    {ProactiveType::set_up_event_list, "SET UP EVENT LIST"},
                                                    {ProactiveType::send_short_message, "SEND SHORT MESSAGE"},
                                                    {ProactiveType::play_tone, "PLAY TONE"},
                                                    {ProactiveType::display_text, "DISPLAY TEXT"},
                                                    {ProactiveType::set_up_menu, "SET UP MENU"},
                                                    {ProactiveType{0x40}, "OPEN CHANNEL"}};

Bytes details_and_devices(const ProactiveCommand& command, std::uint8_t source, std::uint8_t destination) {
    Bytes out;
    append_tlv(out, required | tag_command_details,
               {command.number, static_cast<std::uint8_t>(command.type), command.qualifier});
    append_tlv(out, required | tag_device_identities, {source, destination});
    return out;
}

std::vector<Tlv> parameters_of(const ProactiveCommand& command) {
    return parse_tlvs(command.parameters, TagForm::comprehension, "proactive command");
}

}  // namespace

Bytes encode(const ProactiveCommand& command) {
    return make_tlv(tag_proactive_command,
                    joined({details_and_devices(command, device_card, command.destination), command.parameters}));
}

ProactiveCommand parse_proactive_command(ByteView data) {
    Reader outer(data, "proactive command");
    const Tlv whole = read_tlv(outer, TagForm::single_octet);
    outer.expect_end();
    Reader reader(whole.value, "proactive command", whole.value_offset);
    const Tlv details = read_tlv(reader, TagForm::comprehension);
    const Tlv devices = read_tlv(reader, TagForm::comprehension);
    if (whole.tag != tag_proactive_command || details.tag != tag_command_details || details.value.size() != 3 ||
        devices.tag != tag_device_identities || devices.value.size() != 2) {
        throw Error(ErrorCode::malformed, "proactive command",
                    "does not start with D0, command details and device identities", "Compare it with TS 102 223 6.6",
                    0);
    }
    return {details.value[0], static_cast<ProactiveType>(details.value[1]), details.value[2], devices.value[1],
            to_bytes(reader.rest())};
}

ProactiveCommand make_send_short_message(const SmsSubmit& tpdu) {
    return {.type = ProactiveType::send_short_message,
            .destination = device_network,
            .parameters = make_tlv(required | tag_sms_tpdu, encode(tpdu))};
}

SmsSubmit short_message_of(const ProactiveCommand& command) {
    return parse_sms_submit(require_tlv(parameters_of(command), tag_sms_tpdu, "SMS TPDU"));
}

bool asks_for_reset(const ProactiveCommand& command) {
    return command.type == ProactiveType::refresh && command.qualifier == refresh_card_reset;
}

Bytes make_terminal_response(const ProactiveCommand& command, std::uint8_t result) {
    Bytes out = details_and_devices(command, device_terminal, device_card);
    append_tlv(out, required | tag_result, {result});
    // TS 102 223 6.8.4.
    const bool polls = command.type == ProactiveType::poll_interval && result == result_performed;
    if (const auto interval = polls ? find_duration(command.parameters) : std::nullopt) {
        append(out, make_duration(*interval));
    }
    return out;
}

Bytes make_duration(Tenths duration) {
    for (std::size_t unit = 0; unit < duration_units.size(); ++unit) {
        const int count = duration / duration_units.at(unit);
        if (count >= 1 && count <= 0xFF && count * duration_units.at(unit) == duration) {
            return make_tlv(required | tag_duration, Bytes{octet(unit), octet(count)});
        }
    }
    throw Error(ErrorCode::invalid_argument, "duration", "cannot be coded",
                "Give 1 to 255 tenths of a second, seconds or minutes");
}

std::optional<Tenths> find_duration(ByteView objects) {
    try {
        const auto value = find_tlv(parse_tlvs(objects, TagForm::comprehension, "toolkit objects"), tag_duration);
        const bool valid = value && value->size() == 2 && value->front() < duration_units.size() && value->back() != 0;
        return valid ? std::optional(value->back() * duration_units.at(value->front())) : std::nullopt;
    } catch (const Error&) {
        return std::nullopt;
    }
}

ProactiveCommand make_display_text(std::string_view text) {
    const auto septets = to_gsm_alphabet(text);
    const Bytes string =
        septets ? joined({Bytes{dcs_default_alphabet}, *septets}) : joined({Bytes{dcs_ucs2}, to_ucs2(text)});
    // Normal priority, until the user clears it.
    return {.type = ProactiveType::display_text,
            .qualifier = 0x80,
            .destination = device_display,
            .parameters = make_tlv(required | tag_text_string, string)};
}

ProactiveCommand make_play_tone(std::uint8_t tone) {
    return {.type = ProactiveType::play_tone,
            .destination = device_earpiece,
            .parameters = make_tlv(tag_tone, Bytes{tone})};
}

ProactiveCommand make_set_up_menu(ByteView title, const std::vector<MenuItem>& items) {
    ProactiveCommand command{.type = ProactiveType::set_up_menu,
                             .parameters = make_tlv(required | tag_alpha_identifier, title)};
    for (const MenuItem& item : items) {
        append_tlv(command.parameters, required | tag_item, joined({Bytes{item.id}, to_alpha_field(item.text)}));
    }
    append(command.parameters, items.empty() ? make_tlv(required | tag_item, {}) : Bytes());
    return command;
}

std::string_view name_of(ProactiveType type) {
    return name_in(proactive_names, type);
}

std::string describe(const ProactiveCommand& command) {
    std::vector<std::string> contents;
    try {
        for (const auto& [tag, value, offset, value_offset] : parameters_of(command)) {
            if (tag == tag_item && !value.empty()) {
                contents.push_back(cat(value[0], " '", from_alpha_field(value.subspan(1)), "'"));
            } else if (tag == tag_text_string && !value.empty() &&
                       (value[0] == dcs_ucs2 || value[0] == dcs_default_alphabet)) {
                contents.push_back(
                    cat("'", value[0] == dcs_ucs2 ? from_ucs2(value.subspan(1)) : from_gsm_alphabet(value.subspan(1)),
                        "'"));
            }
        }
    } catch (const Error&) {
        contents = {"malformed"};
    }
    if (command.type == ProactiveType::refresh) {
        contents.push_back(cat("mode ", command.qualifier));
    }
    const std::string_view name = name_of(command.type);
    return cat(
        name.empty() ? cat("proactive command ", to_hex(static_cast<std::uint8_t>(command.type))) : std::string(name),
        contents.empty() ? "" : ": ", join(contents));
}

}  // namespace ota
