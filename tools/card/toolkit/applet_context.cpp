#include <algorithm>

#include <lib23048/common/wire.hpp>
#include <tools/card/toolkit/behaviour.hpp>

namespace ota::card {
namespace {

/// TS 102 226 8.2.1.3.2.5.
bool domain_grants(ByteView domain, std::uint8_t condition) {
    if (domain.empty() || condition == access_never || domain[0] == 0x00 || domain[0] == 0xFF) {
        return !domain.empty() && domain[0] == 0x00 && condition != access_never;
    }
    const int administrator = condition - key_reference::adm1;
    const bool is_sim = domain[0] == 0x01;
    const int bit = condition == access_always         ? (is_sim ? 0 : 2)
                    : condition == key_reference::pin1 ? (is_sim ? 1 : 16)
                    : condition == key_reference::pin2 ? (is_sim ? 2 : 3)
                    : is_sim                           ? 5 + administrator
                                                       : 8 + administrator;
    return (from_big_endian(domain.subspan(1)) >> bit & 1U) != 0;
}

}  // namespace

bool AppletContext::add_menu_entry(const std::string& text) {
    // The entries are filled in the order of the install parameters, which the list of positions does not keep.
    std::vector<MenuSlot*> free;
    for (MenuSlot& slot : memory_->registry().menu) {
        free.insert(free.end(), slot.owner == instance_->aid && !slot.text ? 1 : 0, &slot);
    }
    if (free.empty() || text.size() > limits().menu_text_length) {
        return false;
    }
    const std::vector<MenuEntry> entries = limits().menu;
    const auto asked = std::ranges::find(free, entries.at(entries.size() - free.size()).id, &MenuSlot::id);
    (asked != free.end() ? *asked : *std::ranges::max_element(free, {}, [](const MenuSlot* slot) {
        return slot->id >= 0x80 ? 0x200 - slot->id : 0;
    }))->text = text;
    return true;
}

bool AppletContext::allocate_timer() {
    return ++timers_ <= limits().timers;
}

bool AppletContext::update_binary(const FilePath& path, ByteView data) {
    const File* file = memory_->files().find(path);
    const std::vector<FileAccess> rights = limits().access;
    const bool allowed = file != nullptr && file->structure == Structure::transparent && data.size() <= file->size() &&
                         std::ranges::any_of(rights, [&](const FileAccess& access) {
                             return access.adf.empty() == (path.front() == master_file_id) &&
                                    domain_grants(access.domain, file->condition(Operation::update));
                         });
    if (allowed) {
        std::ranges::copy(data, memory_->edit(*file).data.begin());
    }
    return allowed;
}

}  // namespace ota::card
