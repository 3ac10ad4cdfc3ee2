#include <lib23048/common/crypto.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/card/files/access_domain.hpp>
#include <tools/card/files/file_session.hpp>

namespace ota::card {
namespace {

constexpr std::size_t code_length = 8;

std::uint8_t reference_in(const Apdu& apdu) {
    if (apdu.cla != cla_sim || apdu.p2 > 2) {
        return apdu.p2;
    }
    // TS 51.011 9.2.13: in UNBLOCK CHV, 00 means CHV1.
    return apdu.p2 == 2 ? key_reference::pin2 : apdu.ins == ins::unblock_pin ? key_reference::pin1 : apdu.p2;
}

ResponseApdu tries_left(CommandSet set, const Code& code) {
    if (set == CommandSet::sim) {
        return (code.tries_left == 0 ? outcome::pin_blocked : outcome::access_denied).in(set);
    }
    return {{}, StatusWord::of(0x63, 0xC0U | code.tries_left)};
}

}  // namespace

bool is_granted(const Memory& memory, const FileSession& session, std::uint8_t condition) {
    if (session.access_domain) {
        return domain_grants(*session.access_domain, condition, session.application != nullptr);
    }
    if (condition == access_always || condition == access_never || session.remote) {
        return condition != access_never;
    }
    const Pin* pin = memory.pin(condition);
    if (pin != nullptr && !pin->enabled) {
        return !pin->replaced || is_granted(memory, session, key_reference::universal_pin);
    }
    return pin != nullptr && pin->code.tries_left > 0 && session.verified[condition];
}

ResponseApdu present_pin(Memory& memory, FileSession& session, const Apdu& apdu) {
    const CommandSet set = command_set_of(apdu);
    const std::uint8_t reference = reference_in(apdu);
    const bool unblocks = apdu.ins == ins::unblock_pin;
    const bool sets_code = unblocks || apdu.ins == ins::change_pin;
    const bool switches = apdu.ins == ins::disable_pin || apdu.ins == ins::enable_pin;
    const bool replaces = apdu.ins == ins::disable_pin && apdu.p1 == (0x80 | key_reference::universal_pin) &&
                          set == CommandSet::uicc && reference == key_reference::pin1 &&
                          memory.pin(key_reference::universal_pin) != nullptr;
    if ((apdu.p1 != 0 && !replaces) || (switches && set == CommandSet::sim && reference != key_reference::pin1)) {
        return outcome::wrong_parameters.in(set);
    }
    Pin* pin = memory.edit_pin(reference);
    if (pin == nullptr || (unblocks && pin->unblock.value.empty())) {
        return outcome::no_such_pin.in(set);
    }
    Code& code = unblocks ? pin->unblock : pin->code;
    if (apdu.data.empty() && set == CommandSet::uicc && (unblocks || apdu.ins == ins::verify_pin)) {
        return tries_left(set, code);  // TS 102 221 11.1.9.1.2.
    }
    if (apdu.data.size() != (sets_code ? 2 : 1) * code_length) {
        return outcome::wrong_length.in(set);
    }
    if (code.tries_left == 0) {
        return outcome::pin_blocked.in(set);
    }
    if (!unblocks && pin->enabled == (apdu.ins == ins::enable_pin)) {
        return outcome::pin_in_wrong_state.in(set);
    }
    if (!crypto::equal(ByteView(apdu.data).first(code_length), code.value)) {
        --code.tries_left;
        return tries_left(set, code);
    }
    code.tries_left = code.max_tries;
    pin->code.tries_left = pin->code.max_tries;
    pin->enabled = apdu.ins != ins::disable_pin;
    pin->replaced = replaces;
    if (sets_code) {
        pin->code.value = to_bytes(ByteView(apdu.data).last(code_length));
    }
    session.verified[reference] = true;
    return {};
}

}  // namespace ota::card
