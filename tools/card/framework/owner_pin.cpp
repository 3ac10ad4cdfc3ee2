#include <lib23048/common/crypto.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/card/framework/bindings.hpp>

/// javacard.framework.OwnerPIN.
namespace ota::jc {
namespace {

constexpr std::string_view pin_exception = "javacard/framework/PINException";
constexpr Word pin_illegal_value = 1;

/// The layout of its state.
enum PinState : std::uint8_t { try_limit_at, max_size_at, tries_at, pin_at };

ByteView pin_state(const Call& call) {
    return state_of_self(call, pin_at);
}

Word is_validated(Call& call) {
    return boolean_result(!call.machine().transient_state(call.self()).empty());
}

Word set_validated(const Call& call, bool validated) {
    call.machine().transient_state(call.self()).resize(validated ? 1 : 0);
    return 0;
}

/// An aborted transaction does not give tries back.
void set_tries(const Call& call, int tries) {
    pin_state(call);
    core_of(call).heap.set_state_octet(core_of(call).object(call.self()), tries_at, octet(tries));
}

Word construct_pin(Call& call) {
    if (call.short_at(1) < 1 || call.short_at(2) < 1) {
        call.raise(pin_exception, pin_illegal_value);
    }
    call.machine().set_state(call.self(), {call.octet_at(1), call.octet_at(2), call.octet_at(1)});
    return 0;
}

Word check_pin(Call& call) {
    set_validated(call, false);
    if (pin_state(call)[tries_at] == 0) {
        return boolean_result(false);
    }
    // The try is used up even if the arguments then raise an exception.
    set_tries(call, pin_state(call)[tries_at] - 1);
    const ByteView given = call.part_at(1);
    if (given.empty() || !crypto::equal(given, pin_state(call).subspan(pin_at))) {
        return boolean_result(false);
    }
    set_tries(call, pin_state(call)[try_limit_at]);
    set_validated(call, true);
    return boolean_result(true);
}

Word update_pin(Call& call) {
    const ByteView state = pin_state(call);
    if (call.short_at(3) > state[max_size_at]) {
        call.raise(pin_exception, pin_illegal_value);
    }
    const Bytes head{state[try_limit_at], state[max_size_at], state[try_limit_at]};
    call.machine().set_state(call.self(), joined({head, call.part_at(1)}));
    return set_validated(call, false);
}

Word unblock_pin(Call& call) {
    set_tries(call, pin_state(call)[try_limit_at]);
    return set_validated(call, false);
}

}  // namespace

void bind_owner_pin(Library& library) {
    library.bind("javacard/framework/OwnerPIN")
        .method("<init>(BB)V", construct_pin)
        .method("check([BSB)Z", check_pin)
        .method("update([BSB)V", update_pin)
        .method("getTriesRemaining()B", [](Call& call) { return byte_result(pin_state(call)[tries_at]); })
        .method("isValidated()Z", is_validated)
        .method("getValidatedFlag()Z", is_validated)
        .method("setValidatedFlag(Z)V", [](Call& call) { return set_validated(call, call.boolean_at(1)); })
        .method("reset()V", [](Call& call) { return is_validated(call) != 0 ? unblock_pin(call) : Word{}; })
        .method("resetAndUnblock()V", unblock_pin);
}

}  // namespace ota::jc
