#include <algorithm>
#include <array>

#include <tools/card/applets/events.hpp>

namespace ota::card {
namespace {

/// By the octet in an Event List; 0 where no API has the event.
constexpr std::array<std::int16_t, 32> download_events{12, 13,  14,  15, 16, 17, 18, 20, 21,  22,  23,
                                                       25, 26,  27,  28, 29, 34, 30, 31, 32,  128, 33,
                                                       35, 119, 120, 0,  0,  0,  36, 37, 118, 117};

}  // namespace

bool is_supported(Event event, ToolkitApi api) {
    using enum Event;
    if (event == unrecognized_envelope || event == first_command ||
        (event >= profile_download && event <= formatted_broadcast)) {
        return true;
    }
    return api == ToolkitApi::uicc &&
           (download_code(event) || (event >= proactive_handler_available && event <= application_deselect) ||
            event == terminal_applications || event == terminal_capability);
}

bool needs_tar(Event event) {
    using enum Event;
    return event == formatted_sms_envelope || event == formatted_sms_update || event == formatted_broadcast;
}

bool is_exclusive(Event event) {
    return event == Event::call_control || event == Event::short_message_control;
}

bool takes_response(Event event) {
    using enum Event;
    return is_exclusive(event) || event == unrecognized_envelope || event == formatted_sms_envelope ||
           event == unformatted_sms_envelope;
}

bool allows_proactive_commands(Event event) {
    using enum Event;
    return event != first_command && event != application_deselect && event != poll_interval_negotiation;
}

std::optional<std::uint8_t> download_code(Event event) {
    const auto number = static_cast<std::int16_t>(event);
    const auto* found = std::ranges::find(download_events, number);
    return number != 0 && found != download_events.end()
               ? std::optional(static_cast<std::uint8_t>(found - download_events.begin()))
               : std::nullopt;
}

std::optional<Event> downloaded_event(std::uint8_t code) {
    const bool is_known = code < download_events.size() && download_events.at(code) != 0;
    return is_known ? std::optional(static_cast<Event>(download_events.at(code))) : std::nullopt;
}

}  // namespace ota::card
