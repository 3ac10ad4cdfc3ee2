#pragma once

#include <lib23048/remote/apdu.hpp>
#include <tools/card/machine/call.hpp>

namespace ota::jc {

/// Adds java.lang, java.io, javacard.framework, javacard.security and javacardx.crypto.
void bind_framework(Library& library);

/// What came of a command to an applet. The status word already reflects the failure (JCRE 3.3).
struct Processed {
    ResponseApdu response{};
    std::optional<Failure> failure{};
    /// Of a SELECT: whether the applet is now selected.
    bool selected = false;
};

/// Calls `select`, and then `process` with the SELECT command.
Processed select_applet(Machine& machine, const Aid& instance, const Apdu& select, Host& host);
Processed process_command(Machine& machine, const Aid& instance, const Apdu& command, Host& host);
/// Calls `deselect`, and clears what that clears.
void deselect_applet(Machine& machine, const Aid& instance, Host& host);

}  // namespace ota::jc
