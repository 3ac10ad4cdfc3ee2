#pragma once

#include <optional>

#include <tools/card/handlers/handler_host.hpp>

namespace ota::card {

/// TS 102 241 6.2 and TS 31.130 6.2. TS 43.019 gives the same numbers to those that it has.
enum class Event : std::int16_t {
    unrecognized_envelope = -1,
    profile_download = 1,
    formatted_sms_envelope,
    formatted_sms_update,
    unformatted_sms_envelope,
    unformatted_sms_update,
    unformatted_broadcast,
    menu_selection,
    menu_help,
    call_control,
    short_message_control,
    timer_expiration,
    status_command = 19,
    data_available = 22,
    channel_status,
    formatted_broadcast,
    local_connection = 27,
    poll_interval_negotiation = 36,
    proactive_handler_available = 123,
    external_file_update,
    remote_file_update,
    application_deselect,
    first_command,
    terminal_applications = 130,
    terminal_capability,
};

/// Whether this card can raise it for an applet of that API.
bool is_supported(Event event, ToolkitApi api);
bool needs_tar(Event event);
/// Only one applet may be registered to it.
bool is_exclusive(Event event);
bool takes_response(Event event);
bool allows_proactive_commands(Event event);

/// To and from the octet in an Event List (TS 102 223 8.25).
std::optional<std::uint8_t> download_code(Event event);
std::optional<Event> downloaded_event(std::uint8_t code);

}  // namespace ota::card
