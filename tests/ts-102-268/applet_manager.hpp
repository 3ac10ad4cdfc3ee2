#pragma once

#include <lib23048/remote/load_file.hpp>
#include <tests/ts-102-268/test_terminal.hpp>
#include <tools/card/model.hpp>

namespace ota::etsi {

/// The card manager has not run the packet. That is no refusal of its commands, and must not pass for one.
class NoResponse : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// Manages applets as a sender does: with secured packets in SMS, to the card manager's TAR.
/// Each call returns the answer to the last command that ran, and fetches nothing.
class AppletManager {
public:
    AppletManager(const card::Model& model, TestTerminal& terminal);

    ResponseApdu load(const Aid& package, const LoadFile& file);
    ResponseApdu run(std::vector<Apdu> commands);

private:
    TestTerminal* terminal_;
    Application application_;
    KeySet keys_;
    Counter counter_;
};

}  // namespace ota::etsi
