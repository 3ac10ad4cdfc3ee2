#include <algorithm>

#include <tools/card/files/access_domain.hpp>
#include <tools/card/files/file_session.hpp>
#include <tools/card/toolkit/behaviour.hpp>

namespace ota::card {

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
    if (file == nullptr || file->structure != Structure::transparent || data.size() > file->size()) {
        return false;
    }
    const Model& model = memory_->model();
    const File& root = model.files.at({path.front()});
    FileSession session(model);
    session.application = root.is_adf() ? &root : nullptr;
    session.access_domain = access_domain_for(limits().access, model, root);
    const bool allowed = is_allowed(*memory_, session, *file, Operation::update);
    if (allowed) {
        std::ranges::copy(data, memory_->edit(*file).data.begin());
    }
    return allowed;
}

}  // namespace ota::card
