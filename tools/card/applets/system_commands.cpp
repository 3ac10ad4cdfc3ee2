#include <algorithm>

#include <lib23048/common/alphabet.hpp>
#include <tools/card/applets/objects.hpp>
#include <tools/card/applets/system_commands.hpp>

namespace ota::card {
namespace {

/// EF_SUME of DF_TELECOM (TS 102 222), or else that of DF_GSM (TS 51.011 10.3.34).
ByteView menu_elements(const Memory& memory) {
    const File* file = memory.files().find({master_file_id, 0x7F10, 0x6F54});
    file = file != nullptr ? file : memory.files().find({master_file_id, 0x7F20, 0x6F54});
    return file != nullptr ? ByteView(memory.content(*file).data) : ByteView();
}

ByteView menu_title(ByteView elements) {
    const auto title = find_object(elements, toolkit::tag_alpha_identifier);
    return title ? title->value : as_bytes("Menu");
}

/// With its tag as the file has it; empty if there is none.
ByteView whole_element(ByteView elements, std::uint32_t tag) {
    const auto object = find_object(elements, tag);
    return object ? elements.first(object->value_offset + object->value.size()).subspan(object->offset) : ByteView();
}

/// The objects after the items (TS 102 223 6.6.7).
Bytes menu_decoration(const std::vector<AppletMenuEntry>& entries, ByteView elements) {
    Bytes actions;
    Bytes icons{0x00};
    Bytes attributes;
    bool is_formatted = false;
    for (const AppletMenuEntry& entry : entries) {
        actions.push_back(entry.next_action);
        icons[0] |= entry.icon_qualifier & 1;  // "Not self-explanatory" wins.
        icons.push_back(entry.icon);
        const ByteView attribute =
            entry.text_attribute.empty() ? ByteView(default_text_attribute) : entry.text_attribute;
        is_formatted = is_formatted || !std::ranges::equal(attribute, default_text_attribute);
        append(attributes, attribute);
    }
    const bool has_actions = std::ranges::any_of(actions, [](std::uint8_t action) { return action != 0; });
    const bool all_have_icons = std::ranges::count(entries, 0, &AppletMenuEntry::icon) == 0;
    return joined({has_actions ? make_tlv(toolkit::tag_next_actions, actions) : Bytes(),
                   whole_element(elements, toolkit::tag_icon),
                   all_have_icons ? make_tlv(toolkit::tag_item_icons, icons) : Bytes(),
                   whole_element(elements, toolkit::tag_text_attribute),
                   is_formatted ? make_tlv(toolkit::tag_item_text_attributes, attributes) : Bytes()});
}

}  // namespace

std::optional<AppletMenuEntry> shown_entry(const Memory& memory, const MenuSlot& slot) {
    const Instance* owner = memory.registry().instance(slot.owner);
    if (owner == nullptr || !owner->is_active()) {
        return std::nullopt;
    }
    if (slot.text) {
        return AppletMenuEntry{slot.id, to_alpha_field(*slot.text)};
    }
    const Registration registration = registration_of(memory, slot.owner);
    const AppletMenuEntry* entry = registration.menu_entry(slot.id);
    return entry != nullptr && entry->enabled ? std::optional(*entry) : std::nullopt;
}

std::optional<ProactiveCommand> wanted_menu(const Memory& memory) {
    constexpr std::uint8_t help_available = 0x80;
    std::vector<AppletMenuEntry> entries;
    for (const MenuSlot& slot : memory.registry().menu) {
        if (auto entry = shown_entry(memory, slot)) {
            entries.push_back(std::move(*entry));
        }
    }
    if (entries.empty()) {
        return std::nullopt;
    }
    const ByteView elements = menu_elements(memory);
    ProactiveCommand command{
        .type = ProactiveType::set_up_menu,
        .qualifier = octet(std::ranges::any_of(entries, &AppletMenuEntry::has_help) ? help_available : 0),
        .parameters = make_tlv(toolkit::required | toolkit::tag_alpha_identifier, menu_title(elements))};
    for (const AppletMenuEntry& entry : entries) {
        append_tlv(command.parameters, toolkit::required | toolkit::tag_item, joined({Bytes{entry.id}, entry.text}));
    }
    append(command.parameters, menu_decoration(entries, elements));
    return command;
}

Bytes menu_revisions(const Memory& memory) {
    Bytes revisions;
    for (const MenuSlot& slot : memory.registry().menu) {
        revisions.insert(revisions.end(), shown_entry(memory, slot) ? 1 : 0,
                         registration_of(memory, slot.owner).menu_revision);
    }
    return revisions;
}

ProactiveCommand menu_removal(const Memory& memory) {
    return make_set_up_menu(menu_title(menu_elements(memory)), {});
}

Bytes wanted_events(const Memory& memory) {
    std::set<std::uint8_t> codes;
    for (const Instance* instance : memory.registry().by_priority()) {
        Registration registration = registration_of(memory, instance->aid);
        if (registration.has(Event::local_connection)) {
            registration.events.insert(Event::local_connection);
        }
        for (const Event event : registration.events) {
            if (const auto code = download_code(event)) {
                codes.insert(*code);
            }
        }
    }
    return {codes.begin(), codes.end()};
}

std::int16_t wanted_poll_interval(const Memory& memory) {
    std::set<std::int16_t> asked;
    for (const Instance* instance : memory.registry().by_priority()) {
        asked.insert(registration_of(memory, instance->aid).poll_interval);
    }
    const auto shortest = asked.upper_bound(poll_no_duration);
    return shortest != asked.end()                ? std::min(*shortest, max_poll_interval)
           : asked.contains(poll_system_duration) ? system_poll_interval
                                                  : poll_no_duration;
}

Bytes poll_duration(std::int16_t seconds) {
    return make_duration(std::chrono::seconds(seconds <= 0xFF ? seconds : seconds / 60 * 60));
}

std::optional<std::int16_t> seconds_in(ByteView objects) {
    const auto duration = find_duration(objects);
    return duration ? std::optional(static_cast<std::int16_t>(std::max(duration->count() / 10, 1))) : std::nullopt;
}

}  // namespace ota::card
