#include <algorithm>

#include <tools/card/applets/connections.hpp>
#include <tools/card/applets/objects.hpp>

namespace ota::card {
namespace {

/// TS 102 223 9.4.
enum class GuardedCommand : std::uint8_t {
    other = 0x00,
    poll_interval = 0x03,
    polling_off = 0x04,
    set_up_event_list = 0x05,
    set_up_menu = 0x25,
    timer_management = 0x27,
    open_channel = 0x40,
    close_channel = 0x41,
    receive_data = 0x42,
    send_data = 0x43,
    declare_service = 0x47,
    lsi_command = 0x79,
};

GuardedCommand guarded_type(ByteView command) {
    return static_cast<GuardedCommand>(object_octet(command, toolkit::tag_command_details, 1).value_or(0));
}

/// The devices 21 to 27 are the channels 1 to 7 (TS 102 223 8.7).
std::uint8_t addressed_channel(ByteView command) {
    return octet(object_octet(command, toolkit::tag_device_identities, 1).value_or(0) - 0x20);
}

}  // namespace

bool Connections::allows(const Memory& memory, const Instance& applet, ByteView command) const {
    using enum GuardedCommand;
    switch (guarded_type(command)) {
        case poll_interval:
        case polling_off:
        case set_up_event_list:
        case set_up_menu:
        case lsi_command: return false;
        case timer_management: {
            const auto timer = object_octet(command, toolkit::tag_timer_identifier);
            return !timer || registration_of(memory, applet.aid).timers.contains(*timer);
        }
        case declare_service: {
            const auto service = object_octet(command, toolkit::tag_service_record, 1);
            return !service || registration_of(memory, applet.aid).services.contains(*service);
        }
        case open_channel:
            return std::ranges::count_if(channels_, [&](const auto& each) { return each.second.owner == applet.aid; }) <
                   applet.parameters.toolkit.value_or(ToolkitParameters()).channels.value_or(0);
        case close_channel:
        case receive_data:
        case send_data: return owns_channel(applet.aid, addressed_channel(command));
        default: return true;
    }
}

void Connections::take_response(const Aid& applet, ByteView command, ByteView response) {
    constexpr std::uint8_t tcp_server = 0x03;
    if (object_octet(response, toolkit::tag_result).value_or(0xFF) >= 0x10) {
        return;
    }
    const GuardedCommand type = guarded_type(command);
    const bool first_qualifier_bit = (object_octet(command, toolkit::tag_command_details, 2).value_or(0) & 1) != 0;
    if (type == GuardedCommand::open_channel) {
        if (const int id = object_octet(response, toolkit::tag_channel_status).value_or(0) & 7; id != 0) {
            channels_[octet(id)] = {applet, object_octet(command, toolkit::tag_transport_level) == tcp_server};
        }
    } else if (type == GuardedCommand::close_channel) {
        // With that bit, a server goes back to listening and keeps its channel.
        std::erase_if(channels_, [&](const auto& each) {
            return each.first == addressed_channel(command) && !(each.second.is_server && first_qualifier_bit);
        });
    } else if (const auto service = object_octet(command, toolkit::tag_service_record, 1);
               service && type == GuardedCommand::declare_service) {
        if (first_qualifier_bit) {
            services_.erase(*service);
        } else {
            services_[*service] = applet;
        }
    }
}

void Connections::forget(const Aid& applet) {
    std::erase_if(channels_, [&](const auto& each) { return each.second.owner == applet; });
    std::erase_if(services_, [&](const auto& each) { return each.second == applet; });
}

bool Connections::owns_channel(const Aid& applet, std::uint8_t id) const {
    const auto found = channels_.find(id);
    return found != channels_.end() && found->second.owner == applet;
}

}  // namespace ota::card
