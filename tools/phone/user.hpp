#pragma once

#include <deque>
#include <functional>
#include <istream>

#include <tools/phone/screen.hpp>

namespace ota::phone {

/// Whoever holds the phone: answers that were given in advance, or a keyboard.
class User {
public:
    /// The kinds of answer that are given in advance, each in a list of its own.
    enum Question : std::uint8_t { action, choice, input };
    struct Answers {
        std::deque<std::string> actions{};
        std::deque<std::string> choices{};
        std::deque<std::string> inputs{};
    };

    User(Answers answers, Screen& screen) : answers_(std::move(answers)), screen_(&screen) {}
    /// With `prompts`, a person is typing, who gets to try again after a mistake.
    User(std::istream& keyboard, std::ostream* prompts, Screen& screen)
        : keyboard_(&keyboard), prompts_(prompts), screen_(&screen) {}

    /// Hands `take` the next answer, or returns false if there are no more. `take` throws Error
    /// for a wrong one. After the actions come the choices, since a choice from the main menu is an action.
    bool ask(Question question, std::string_view prompt, const std::function<void(const std::string&)>& take);
    const Answers& unused() const { return answers_; }

private:
    std::optional<std::string> next(Question question, std::string_view prompt);

    Answers answers_;
    std::istream* keyboard_ = nullptr;
    std::ostream* prompts_ = nullptr;
    Screen* screen_;
};

}  // namespace ota::phone
