#pragma once

#include <utility>

#include <ota-server/bearers/card_link.hpp>
#include <tools/conformance/statement.hpp>

namespace ota::conformance {

/// The card did not answer as it had to.
class Mismatch : public std::runtime_error {
public:
    Mismatch(std::string wanted, std::string found, int at = 0)
        : std::runtime_error("expected " + wanted + ", got " + found),
          expected(std::move(wanted)),
          actual(std::move(found)),
          line(at) {}

    std::string expected;
    std::string actual;
    int line;
};

/// Runs statements on a card, which it knows only by reset and transmit, and keeps the trace.
class Session {
public:
    explicit Session(CardLink& link) : link_(&link) {}

    /// Throws Mismatch at the first answer that is wrong, and Error if the card is gone.
    void run(const Statements& statements);

    AnswerToReset reset();
    ResponseApdu transmit(ByteView apdu);
    void note(const std::string& text) { trace_.push_back("# " + text); }
    /// Names the step that a failure from now on belongs to.
    void enter(const std::string& step) { note(step_ = step); }
    const std::string& step() const { return step_; }
    /// Lines that start with >, < or #.
    std::vector<std::string> take_trace() { return std::exchange(trace_, {}); }
    std::size_t commands_sent() const { return commands_sent_; }
    /// What a clean-up could not put back.
    void note_not_restored(std::string what) { not_restored_.push_back(std::move(what)); }
    const std::vector<std::string>& not_restored() const { return not_restored_; }

private:
    void run_command(const Command& command, int line);
    void run_init(const Init& init, int line);

    CardLink* link_;
    Mode mode_ = Mode::sim;
    ResponseApdu last_;
    std::string step_;
    std::vector<std::string> trace_;
    std::vector<std::string> not_restored_;
    std::size_t commands_sent_ = 0;
};

}  // namespace ota::conformance
