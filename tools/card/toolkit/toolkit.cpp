#include <algorithm>
#include <utility>

#include <lib23048/common/wire.hpp>
#include <tools/card/outcome.hpp>
#include <tools/card/toolkit/toolkit.hpp>

namespace ota::card {
namespace {

constexpr std::size_t max_waiting = 512;

/// The alpha identifier in EF_SUME (TS 51.011 10.3.34).
Bytes menu_title(const Memory& memory) {
    const File* file = memory.files().find({master_file_id, 0x7F20, 0x6F54});
    const ByteView content = file != nullptr ? ByteView(memory.content(*file).data) : ByteView();
    const bool has_title = content.size() >= 2 && (content[0] & 0x7F) == 0x05 && content[1] <= content.size() - 2;
    return to_bytes(has_title ? content.subspan(2, content[1]) : as_bytes("Menu"));
}

}  // namespace

void Toolkit::take_terminal_profile(ByteView profile) {
    profile_ = {};
    std::ranges::copy(profile.first(std::min(profile.size(), profile_.size())), profile_.begin());
    menu_.clear();
}

bool Toolkit::supports(ProactiveType type) const {
    switch (type) {
        case ProactiveType::display_text: return (profile_[2] & 0x01) != 0;
        case ProactiveType::play_tone: return (profile_[2] & 0x10) != 0;
        case ProactiveType::refresh: return (profile_[2] & 0x80) != 0;
        case ProactiveType::set_up_menu: return (profile_[3] & 0x20) != 0;
        default: return true;
    }
}

void Toolkit::add(ProactiveCommand command) {
    if (supports(command.type) && waiting_.size() < max_waiting && encode(command).size() <= 0xFF) {
        // A reset would drop the rest, such as the early response that goes with it (TS 102 226 5.2.1.2).
        const auto place = std::find_if(waiting_.begin() + (fetched_ ? 1 : 0), waiting_.end(), asks_for_reset);
        waiting_.insert(place, std::move(command));
    }
}

void Toolkit::update_menu(const Memory& memory) {
    const Registry& registry = memory.registry();
    std::vector<MenuItem> items;
    for (const MenuSlot& slot : registry.menu) {
        const auto owner = std::ranges::find(registry.instances, slot.owner, &Instance::aid);
        if (slot.text && owner != registry.instances.end() && owner->is_active()) {
            items.push_back({slot.id, *slot.text});
        }
    }
    if (items != menu_) {
        add(make_set_up_menu(menu_title(memory), items));
        menu_ = std::move(items);
    }
}

StatusWord Toolkit::announce(StatusWord status) const {
    const bool announces = status == StatusWord() && !waiting_.empty() && !fetched_;
    return announces ? StatusWord::of(0x91, encode(waiting_.front()).size()) : status;
}

ResponseApdu Toolkit::fetch(const Apdu& apdu) {
    if (waiting_.empty() || fetched_) {
        return outcome::nothing_to_return.in(command_set_of(apdu));
    }
    Bytes command = encode(waiting_.front());
    if (apdu.le.value_or(0) != 0 && apdu.le != command.size()) {
        return wrong_le(command_set_of(apdu), command.size());
    }
    fetched_ = true;
    return {std::move(command)};
}

ResponseApdu Toolkit::take_terminal_response(const Apdu& apdu) {
    if (!std::exchange(fetched_, false)) {
        return outcome::nothing_to_return.in(command_set_of(apdu));
    }
    waiting_.erase(waiting_.begin());
    waiting_.shrink_to_fit();
    return {};
}

}  // namespace ota::card
