#pragma once

#include <tools/card/framework/bindings.hpp>
#include <tools/card/framework/framework.hpp>

namespace ota::jc {

/// A command while an applet has it.
struct CommandExchange {
    /// With the numbers of APDU.getCurrentState.
    enum class State : std::uint8_t {
        initial,
        full_incoming = 2,
        outgoing,
        length_known,
        partial_outgoing,
        full_outgoing
    };

    const Apdu& command;
    bool is_selecting = false;
    /// Whether `process` is running, which alone may use the APDU object.
    bool is_processing = false;
    State state = State::initial;
    std::size_t outgoing_length = 0;
    Bytes response{};
};

/// The system's APDU object and its buffer.
Ref apdu_object(Machine& machine);
Ref apdu_buffer(Machine& machine);
/// Leaves only the command's header in the buffer.
void fill_apdu_buffer(Machine& machine, const Apdu& command);

}  // namespace ota::jc
