#pragma once

#include <tools/card/toolkit/toolkit.hpp>

namespace ota::card {

/// Holds the terminal to the toolkit's rules and to the model's demands, until the next reset.
class TerminalWatch {
public:
    TerminalWatch(const TerminalDemands& demands, Toolkit& toolkit) : demands_(&demands), toolkit_(&toolkit) {}

    /// Runs a command of the terminal through `normal`, unless the terminal has broken a rule.
    ResponseApdu execute(const Apdu& apdu, const Executor& normal);
    /// Whether a waiting proactive command is not to be announced yet.
    bool holds_back() const { return polls_left_ > 0; }

private:
    bool is_proper_answer(ByteView response) const;
    ResponseApdu take_envelope(const Apdu& apdu, const Executor& normal);

    const TerminalDemands* demands_;
    Toolkit* toolkit_;
    /// The last command that was fetched.
    ProactiveCommand fetched_;
    int polls_left_ = 0;
    /// The card still waits for a proper answer to a proactive command.
    bool stuck_ = false;
};

}  // namespace ota::card
