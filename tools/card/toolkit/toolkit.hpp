#pragma once

#include <array>

#include <lib23048/framing/proactive.hpp>
#include <tools/card/memory.hpp>

namespace ota::card {

/// The card's side of the toolkit, until the next reset (TS 102 223 5, 6).
class Toolkit {
public:
    void take_terminal_profile(ByteView profile);
    /// Queues the command, unless the terminal has said that it cannot do it.
    void add(ProactiveCommand command);
    /// Queues SET UP MENU if the menu is not what the terminal was last given.
    void update_menu(const Memory& memory);
    bool busy() const { return !waiting_.empty(); }

    /// Turns 90 00 into 91 xx while a command waits.
    StatusWord announce(StatusWord status) const;
    ResponseApdu fetch(const Apdu& apdu);
    ResponseApdu take_terminal_response(const Apdu& apdu);

private:
    bool supports(ProactiveType type) const;

    /// Its first four octets.
    std::array<std::uint8_t, 4> profile_{};
    bool fetched_ = false;
    std::vector<ProactiveCommand> waiting_;
    std::vector<MenuItem> menu_;
};

}  // namespace ota::card
