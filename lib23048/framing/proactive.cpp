#include <lib23048/framing/proactive.hpp>
#include <lib23048/internal/text.hpp>
#include <lib23048/internal/tlv.hpp>
#include <lib23048/internal/toolkit_tags.hpp>

namespace ota {
namespace {

using namespace toolkit;

constexpr Named<ProactiveType> proactive_names[] = {{ProactiveType::refresh, "REFRESH"},
                                                    {ProactiveType::more_time, "MORE TIME"},
                                                    {ProactiveType::poll_interval, "POLL INTERVAL"},
                                                    {ProactiveType::polling_off, "POLLING OFF"},
                                                    {ProactiveType::set_up_event_list, "SET UP EVENT LIST"},
                                                    {ProactiveType::send_short_message, "SEND SHORT MESSAGE"},
                                                    {ProactiveType::play_tone, "PLAY TONE"},
                                                    {ProactiveType::display_text, "DISPLAY TEXT"},
                                                    {ProactiveType::set_up_menu, "SET UP MENU"}};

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

Bytes make_terminal_response(const ProactiveCommand& command, std::uint8_t result) {
    Bytes out = details_and_devices(command, device_terminal, device_card);
    append_tlv(out, required | tag_result, {result});
    return out;
}

std::string describe(const ProactiveCommand& command) {
    const std::string_view name = name_in(proactive_names, command.type);
    return name.empty() ? cat("proactive command ", to_hex(static_cast<std::uint8_t>(command.type)))
                        : std::string(name);
}

}  // namespace ota
