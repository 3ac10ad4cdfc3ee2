#include <algorithm>

#include <tools/card/applets/envelopes.hpp>
#include <tools/card/applets/objects.hpp>
#include <tools/card/applets/system_commands.hpp>

namespace ota::card {
namespace {

AppletReply trigger_those(AppletRuntime& runtime, Event event, const TlvList& envelope,
                          const std::function<bool(const Registration&)>& is_wanted) {
    return runtime.trigger({event, applets_in_order(runtime.memory(), is_wanted), envelope});
}

AppletReply select_menu_entry(AppletRuntime& runtime, const TlvList& envelope) {
    const std::uint8_t id = object_octet(envelope.octets, toolkit::tag_item_identifier).value_or(0);
    const bool wants_help = find_object(envelope.octets, toolkit::tag_help_request).has_value();
    return trigger_those(runtime, wants_help ? Event::menu_help : Event::menu_selection, envelope,
                         [&](const Registration& each) {
                             const AppletMenuEntry* entry = each.menu_entry(id);
                             return entry != nullptr && (entry->has_help || !wants_help);
                         });
}

/// TS 102 241 6.7.1.4. No data means that the card accepts.
AppletReply negotiate_poll_interval(AppletRuntime& runtime, const TlvList& envelope) {
    constexpr std::uint8_t modified = 0x02;
    runtime.trigger(Event::poll_interval_negotiation, envelope);
    const auto proposed = seconds_in(envelope.octets);
    const std::int16_t wanted = wanted_poll_interval(runtime.memory());
    const auto is_shorter = [&](const Registration& each) {
        return each.poll_interval > 0 && each.poll_interval < proposed;
    };
    if (applets_in_order(runtime.memory(), is_shorter).empty()) {
        runtime.take_poll_interval(proposed.value_or(0));
        return {};
    }
    runtime.take_poll_interval(wanted);
    return {joined(
        {make_tlv(toolkit::required | toolkit::tag_negotiation_result, Bytes{modified}), poll_duration(wanted)})};
}

AppletReply download_event(AppletRuntime& runtime, const TlvList& envelope) {
    const auto event = downloaded_event(object_octet(envelope.octets, toolkit::tag_event_list).value_or(0xFF));
    if (!event) {
        return {};
    }
    if (event == Event::poll_interval_negotiation) {
        return negotiate_poll_interval(runtime, envelope);
    }
    if (event == Event::local_connection) {
        const std::uint8_t id = object_octet(envelope.octets, toolkit::tag_service_record, 1).value_or(0xFF);
        return trigger_those(runtime, *event, envelope, [&](const Registration& each) {
            return each.services.contains(id) && runtime.connections().is_declared(id);
        });
    }
    std::vector<Aid> applets = applets_registered_to(runtime.memory(), *event);
    if (event == Event::data_available || event == Event::channel_status) {
        const auto id = octet(object_octet(envelope.octets, toolkit::tag_channel_status).value_or(0) & 7);
        std::erase_if(applets, [&](const Aid& each) { return !runtime.connections().owns_channel(each, id); });
    }
    return runtime.trigger({*event, std::move(applets), envelope});
}

}  // namespace

TlvList make_envelope(std::uint8_t tag, Bytes objects) {
    const std::size_t capacity = std::max(TlvList().capacity, objects.size());
    return {tag, std::move(objects), capacity};
}

std::optional<TlvList> read_envelope(ByteView data) {
    try {
        Reader reader(data, "ENVELOPE");
        const Tlv whole = read_tlv(reader, TagForm::single_octet);
        reader.expect_end();
        return make_envelope(octet(whole.tag), to_bytes(whole.value));
    } catch (const Error&) {
        return std::nullopt;
    }
}

AppletReply take_event_envelope(AppletRuntime& runtime, const TlvList& envelope) {
    switch (envelope.tag) {
        case toolkit::tag_menu_selection: return select_menu_entry(runtime, envelope);
        case toolkit::tag_call_control: return runtime.trigger(Event::call_control, envelope);
        case toolkit::tag_short_message_control: return runtime.trigger(Event::short_message_control, envelope);
        case toolkit::tag_event_download: return download_event(runtime, envelope);
        case toolkit::tag_terminal_applications: return runtime.trigger(Event::terminal_applications, envelope);
        case toolkit::tag_timer_expiration: {
            const std::uint8_t id = object_octet(envelope.octets, toolkit::tag_timer_identifier).value_or(0);
            return trigger_those(runtime, Event::timer_expiration, envelope,
                                 [&](const Registration& each) { return each.timers.contains(id); });
        }
        default: return runtime.trigger(Event::unrecognized_envelope, envelope);
    }
}

}  // namespace ota::card
