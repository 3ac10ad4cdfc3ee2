#pragma once

#include <lib23048/framing/tpdu.hpp>

namespace ota {

/// Type of Command (TS 102 223 9.4). Any other octet may occur too.
enum class ProactiveType : std::uint8_t {
    refresh = 0x01,
    more_time = 0x02,
    poll_interval = 0x03,
    polling_off = 0x04,
    set_up_event_list = 0x05,
    send_short_message = 0x13,
    play_tone = 0x20,
    display_text = 0x21,
    set_up_menu = 0x25,
};

/// A command from the card to the terminal (TS 102 223 6.6).
struct ProactiveCommand {
    std::uint8_t number = 1;
    ProactiveType type = ProactiveType::more_time;
    std::uint8_t qualifier = 0;
    /// The device that it is for (TS 102 223 8.7).
    std::uint8_t destination = 0x82;
    /// The objects after the device identities.
    Bytes parameters{};

    bool operator==(const ProactiveCommand&) const = default;
};

/// From the D0 tag on, as FETCH returns it.
Bytes encode(const ProactiveCommand& command);
ProactiveCommand parse_proactive_command(ByteView data);

ProactiveCommand make_send_short_message(const SmsSubmit& tpdu);
/// The TPDU of a SEND SHORT MESSAGE. Throws Error if there is none.
SmsSubmit short_message_of(const ProactiveCommand& command);

/// In the default alphabet if it will do, or else in UCS2.
ProactiveCommand make_display_text(std::string_view text);
/// `tone` is from TS 102 223 8.16.
ProactiveCommand make_play_tone(std::uint8_t tone);

struct MenuItem {
    std::uint8_t id = 0;
    std::string text{};

    bool operator==(const MenuItem&) const = default;
};

/// `title` is an alpha field. With no items, the command removes the menu.
ProactiveCommand make_set_up_menu(ByteView title, const std::vector<MenuItem>& items);

/// General result (TS 102 223 8.12).
inline constexpr std::uint8_t result_performed = 0x00;
inline constexpr std::uint8_t result_beyond_capabilities = 0x30;

/// The data of the TERMINAL RESPONSE to `command`.
Bytes make_terminal_response(const ProactiveCommand& command, std::uint8_t result = result_performed);

/// Such as "DISPLAY TEXT"; empty if the type is not one of those above.
std::string_view name_of(ProactiveType type);
/// The command's name and main content, for people.
std::string describe(const ProactiveCommand& command);

}  // namespace ota
