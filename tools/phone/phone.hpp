#pragma once

#include <map>

#include <ota-server/bearers/terminal.hpp>
#include <tools/phone/user.hpp>

namespace ota::phone {

/// Shows each proactive command, and answers it as a phone would, asking the user where one would. It has no network
/// and no clock. A wrong answer from the user throws Error.
class Phone {
public:
    /// The card, the user and the screen must outlive it.
    Phone(CardLink& card, std::optional<CommandSet> set, User& user, Screen& screen);
    Phone(const Phone&) = delete;
    Phone& operator=(const Phone&) = delete;

    Terminal& terminal() { return terminal_; }
    /// Switches on, or off and on again.
    void start();
    /// Selects an entry of the main menu by its position, counted from 1.
    Download choose(std::string_view position, bool asks_for_help);
    /// Lets a running timer run out.
    Download expire_timer(std::uint8_t id);

private:
    std::optional<Bytes> answer(const ProactiveCommand& command);
    Bytes select_item(const ProactiveCommand& command, const std::vector<MenuItem>& items);
    Bytes get_text(const ProactiveCommand& command);
    Bytes manage_timer(const ProactiveCommand& command);

    Terminal terminal_;
    User& user_;
    Screen& screen_;
    std::vector<MenuItem> menu_;
    /// The value of each that runs, by its identifier.
    std::map<std::uint8_t, Bytes> timers_;
};

}  // namespace ota::phone
