#pragma once

#include <chrono>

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

/// The finest unit of a Duration object (TS 102 223 8.8).
using Tenths = std::chrono::duration<int, std::deci>;

/// A Duration object, in the coarsest unit that fits. Throws Error unless it is 1 to 255 tenths, seconds or minutes.
Bytes make_duration(Tenths duration);
/// The Duration among the objects of a command or a TERMINAL RESPONSE; nothing if it is absent or malformed.
std::optional<Tenths> find_duration(ByteView objects);

struct MenuItem {
    std::uint8_t id = 0;
    std::string text{};

    bool operator==(const MenuItem&) const = default;
};

/// `title` is an alpha field. With no items, the command removes the menu.
ProactiveCommand make_set_up_menu(ByteView title, const std::vector<MenuItem>& items);

/// Qualifiers of REFRESH that ask for a reset (TS 102 223 8.6).
inline constexpr std::uint8_t refresh_card_reset = 0x04;
inline constexpr std::uint8_t refresh_application_reset = 0x05;
inline constexpr std::uint8_t refresh_session_reset = 0x06;

/// Whether it is the REFRESH that gets a reset in place of a TERMINAL RESPONSE (TS 102 223 6.4.7).
bool asks_for_reset(const ProactiveCommand& command);

/// General result (TS 102 223 8.12).
inline constexpr std::uint8_t result_performed = 0x00;
inline constexpr std::uint8_t result_beyond_capabilities = 0x30;
inline constexpr std::uint8_t result_data_not_understood = 0x32;

/// The data of the TERMINAL RESPONSE to `command`. One that performs POLL INTERVAL grants the Duration asked for.
Bytes make_terminal_response(const ProactiveCommand& command, std::uint8_t result = result_performed);

/// Such as "DISPLAY TEXT"; empty if the type is not one of those above.
std::string_view name_of(ProactiveType type);
/// The command's name and main content, for people.
std::string describe(const ProactiveCommand& command);

}  // namespace ota
