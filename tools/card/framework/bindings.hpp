#pragma once

#include <tools/card/machine/call.hpp>
#include <tools/card/machine/core.hpp>

/// The parts of bind_framework.
namespace ota::jc {

void bind_applet(Library& library);
void bind_apdu(Library& library);
void bind_system(Library& library);
void bind_util(Library& library);
void bind_owner_pin(Library& library);

/// A method that has nothing to do, such as the constructor of a class without state.
inline Word do_nothing(Call& /*call*/) {
    return 0;
}

constexpr Word boolean_result(bool value) {
    return value ? 1 : 0;
}

inline Core& core_of(const Call& call) {
    return call.machine().core();
}

/// The state of `this`, which a constructor or factory has given at least `size` octets.
inline ByteView state_of_self(const Call& call, std::size_t size) {
    const ByteView state = call.machine().state(call.self());
    if (state.size() < size) {
        throw Fault("an object of the API has not been constructed");
    }
    return state;
}

}  // namespace ota::jc
