#include <algorithm>
#include <utility>

#include <lib23048/common/wire.hpp>
#include <tools/card/applets/runtime.hpp>
#include <tools/card/applets/system_commands.hpp>
#include <tools/card/outcome.hpp>
#include <tools/card/toolkit/toolkit.hpp>

namespace ota::card {
namespace {

constexpr std::size_t max_waiting = 512;

}  // namespace

Toolkit::Toolkit() = default;
Toolkit::~Toolkit() = default;

AppletRuntime* Toolkit::applets(Memory& memory) {
    if (!memory.machine()) {
        applets_.reset();
    } else if (!applets_ || !applets_->runs_on(memory.machine().get())) {
        applets_ = std::make_unique<AppletRuntime>(memory, *this);
    }
    return applets_.get();
}

StatusWord Toolkit::take_terminal_profile(Memory& memory, ByteView profile) {
    profile_ = to_bytes(profile);
    menu_.clear();
    if (AppletRuntime* runtime = applets(memory)) {
        return runtime->start_session().thrown.value_or(StatusWord());
    }
    set_up_menu(memory);
    return {};
}

bool Toolkit::supports(ProactiveType type) const {
    // TS 102 223 5.2.
    const auto has = [&](std::size_t index, int bit) {
        return index < profile().size() && (profile()[index] & bit) != 0;
    };
    switch (type) {
        case ProactiveType::display_text: return has(2, 0x01);
        case ProactiveType::play_tone: return has(2, 0x10);
        case ProactiveType::poll_interval: return has(2, 0x20);
        case ProactiveType::polling_off: return has(2, 0x40);
        case ProactiveType::refresh: return has(2, 0x80);
        case ProactiveType::set_up_menu: return has(3, 0x20);
        case ProactiveType::set_up_event_list: return has(4, 0x01);
        default: return true;
    }
}

void Toolkit::queue(Queued command) {
    // A reset would drop the rest, such as the early response that goes with it (TS 102 226 5.2.1.2).
    const auto place = std::ranges::find(waiting_.begin() + (fetched_ ? 1 : 0), waiting_.end(), true, &Queued::resets);
    waiting_.insert(place, std::move(command));
}

void Toolkit::add(const ProactiveCommand& command) {
    if (Bytes octets = encode(command);
        supports(command.type) && waiting_.size() < max_waiting && octets.size() <= 0xFF) {
        queue({std::move(octets), command.type, asks_for_reset(command)});
    }
}

void Toolkit::add_for_applet(Bytes command) {
    queue({.octets = std::move(command), .is_applets = true});
}

void Toolkit::set_up_menu(const Memory& memory) {
    const auto command = wanted_menu(memory);
    if (Bytes menu = command ? joined({encode(*command), menu_revisions(memory)}) : Bytes(); menu != menu_) {
        if (command && encode(*command).size() > 0xFF) {
            memory.tell_refusal("The menu is not sent: it has more than 255 octets. Use fewer or shorter entries");
        }
        add(command ? *command : menu_removal(memory));
        menu_ = std::move(menu);
    }
}

void Toolkit::update_menu(const Memory& memory) {
    if (!memory.machine()) {
        set_up_menu(memory);
    }
}

StatusWord Toolkit::announce(StatusWord status) const {
    const bool announces = status == StatusWord() && !waiting_.empty() && !fetched_;
    return announces ? StatusWord::of(0x91, waiting_.front().octets.size()) : status;
}

ResponseApdu Toolkit::fetch(const Apdu& apdu) {
    if (waiting_.empty() || fetched_) {
        return outcome::nothing_to_return.in(command_set_of(apdu));
    }
    Bytes command = waiting_.front().octets;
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
    const Queued answered = std::move(waiting_.front());
    waiting_.erase(waiting_.begin());
    waiting_.shrink_to_fit();
    if (applets_ && answered.is_applets) {
        applets_->take_terminal_response(apdu.data);
    } else if (applets_ && answered.type == ProactiveType::poll_interval) {
        applets_->take_poll_interval(seconds_in(apdu.data).value_or(0));
    }
    return {};
}

}  // namespace ota::card
