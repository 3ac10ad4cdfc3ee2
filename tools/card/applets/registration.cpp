#include <algorithm>

#include <lib23048/common/wire.hpp>
#include <tools/card/applets/registration.hpp>

namespace ota::card {
namespace {

jc::Ref registration_object(jc::Machine& machine, const Aid& instance) {
    const auto make = [&] { return machine.make_object("java/lang/Object", jc::Exposure::permanent_entry_point); };
    return machine.system_object("registration " + instance.hex(), make, instance);
}

Bytes encode_registration(const Registration& registration) {
    Bytes out{static_cast<std::uint8_t>(registration.api), octet(registration.has_interface)};
    append_number(out, static_cast<std::uint16_t>(registration.poll_interval), 2);
    out.push_back(octet(registration.events.size()));
    for (const Event event : registration.events) {
        append_number(out, static_cast<std::uint16_t>(event), 2);
    }
    append_lv(out, Bytes(registration.timers.begin(), registration.timers.end()), "timers");
    append_lv(out, Bytes(registration.services.begin(), registration.services.end()), "services");
    append(out, {registration.menu_revision, octet(registration.menu.size())});
    for (const AppletMenuEntry& entry : registration.menu) {
        append(out, {entry.id, entry.next_action, octet(entry.has_help), entry.icon_qualifier, entry.icon,
                     octet(entry.enabled)});
        append_lv(out, entry.text, "text");
        append_lv(out, entry.text_attribute, "text attribute");
    }
    for (const WatchedFile& file : registration.files) {
        out.push_back(static_cast<std::uint8_t>(file.event));
        append_lv(out, file.adf, "ADF");
        append_lv(out, file.path, "path");
    }
    return out;
}

Registration parse_registration(ByteView state) {
    Reader reader(state, "registration");
    Registration registration{reader.u8("API") == 0 ? ToolkitApi::sim : ToolkitApi::uicc, reader.u8("interface") != 0,
                              static_cast<std::int16_t>(reader.u16("poll interval"))};
    for (int count = reader.u8("events"); count > 0; --count) {
        registration.events.insert(static_cast<Event>(reader.u16("event")));
    }
    for (auto* identifiers : {&registration.timers, &registration.services}) {
        const ByteView octets = reader.lv("identifiers");
        identifiers->insert(octets.begin(), octets.end());
    }
    registration.menu_revision = reader.u8("menu revision");
    for (int count = reader.u8("menu"); count > 0; --count) {
        const ByteView fixed = reader.take(6, "menu entry");
        registration.menu.push_back({fixed[0], to_bytes(reader.lv("text")), fixed[1], fixed[2] != 0, fixed[3], fixed[4],
                                     fixed[5] != 0, to_bytes(reader.lv("text attribute"))});
    }
    while (!reader.empty()) {
        registration.files.push_back(
            {static_cast<Event>(reader.u8("event")), to_bytes(reader.lv("ADF")), to_bytes(reader.lv("path"))});
    }
    return registration;
}

}  // namespace

bool Registration::has(Event event) const {
    switch (event) {
        case Event::menu_selection: return !menu.empty();
        case Event::menu_help: return std::ranges::any_of(menu, &AppletMenuEntry::has_help);
        case Event::timer_expiration: return !timers.empty();
        case Event::status_command: return poll_interval != poll_no_duration;
        case Event::local_connection: return !services.empty();
        case Event::external_file_update:
        case Event::remote_file_update: return std::ranges::count(files, event, &WatchedFile::event) > 0;
        default: return events.contains(event);
    }
}

const AppletMenuEntry* Registration::menu_entry(std::uint8_t id) const {
    const auto found = std::ranges::find(menu, id, &AppletMenuEntry::id);
    return found != menu.end() ? &*found : nullptr;
}

Registration registration_of(const Memory& memory, const Aid& instance) {
    if (!memory.runs_code(instance)) {
        return {};
    }
    try {
        const ByteView state = memory.machine()->state(registration_object(*memory.machine(), instance));
        return state.empty() ? Registration() : parse_registration(state);
    } catch (const std::runtime_error&) {
        return {};
    } catch (const jc::Thrown&) {
        return {};
    }
}

void store_registration(Memory& memory, const Aid& instance, const Registration& registration) {
    jc::Machine& machine = *memory.machine();
    machine.set_state(registration_object(machine, instance), encode_registration(registration));
}

bool try_store_registration(Memory& memory, const Aid& instance, const Registration& registration) {
    try {
        store_registration(memory, instance, registration);
        return true;
    } catch (const jc::Thrown&) {
        return false;
    }
}

std::vector<Aid> applets_in_order(const Memory& memory, const std::function<bool(const Registration&)>& is_wanted) {
    std::vector<Aid> order;
    for (const Instance* instance : memory.registry().by_priority()) {
        if (is_wanted(registration_of(memory, instance->aid))) {
            order.push_back(instance->aid);
        }
    }
    return order;
}

std::vector<Aid> applets_registered_to(const Memory& memory, Event event) {
    return applets_in_order(memory, [&](const Registration& each) { return each.has(event); });
}

}  // namespace ota::card
