#include <lib23048/common/wire.hpp>
#include <tools/conformance/ts31122/procedures.hpp>

namespace ota::conformance::ts31122 {
namespace {

const Statuses blocked{"69 83"};

Statuses tries(int left) {
    return {big_endian(0x63C0 + left, 2)};
}

/// The codes of the texts, and the commands that present them for PIN1.
struct Pin1 {
    explicit Pin1(Terminal& me)
        : right(me.code("pin1")), unblock_code(me.code("unblock_pin1")), file(file_under_pin1(me)) {
        guard_pin1(me);
    }

    static Bytes other_than(const Bytes& code) {
        return encode_pin(code == encode_pin("98989898") ? "89898989" : "98989898");
    }
    static Apdu command(std::uint8_t instruction, const Bytes& first = {}, const Bytes& second = {}) {
        return {cla_iso, instruction, 0, key_reference::pin1, joined({first, second})};
    }
    static Apdu verify(const Bytes& code = {}) { return command(ins::verify_pin, code); }
    static Apdu change(const Bytes& from, const Bytes& to) { return command(ins::change_pin, from, to); }
    static Apdu disable(const Bytes& code) { return command(ins::disable_pin, code); }
    static Apdu enable(const Bytes& code) { return command(ins::enable_pin, code); }
    Apdu unblock(const Bytes& to) const { return command(ins::unblock_pin, unblock_code, to); }
    Apdu unblock_wrongly() const { return command(ins::unblock_pin, other_than(unblock_code), right); }

    Bytes right;
    Bytes unblock_code;
    std::uint16_t file;
    Bytes wrong = other_than(right);
    Bytes threes = encode_pin("33333333");
    Bytes fives = encode_pin("55555555");
};

bool is_pin1_enabled(Terminal& me) {
    const auto pin = me.status().pin(key_reference::pin1);
    if (!pin) {
        throw Mismatch("key reference 01 in the PS template", "none");
    }
    return pin->enabled;
}

void expect_enabled(Terminal& me, bool enabled) {
    expect(is_pin1_enabled(me) == enabled,
           enabled ? "PIN1 enabled in the PS template" : "PIN1 disabled in the PS template", "the opposite");
}

void read_two(Terminal& me, const Statuses& statuses = normal_ending) {
    me.send(uicc_commands.read_binary(0, 2), statuses);
}

}  // namespace

void verify_pin(Terminal& me) {
    const Pin1 pin(me);
    me.at("a").reset();
    me.at("b").select_usim();
    me.at("c").select(pin.file);
    read_two(me.at("d"), not_satisfied);
    me.at("e").send(Pin1::verify(pin.right));
    read_two(me.at("f"));
    me.at("g").send(Pin1::verify(pin.wrong), tries(2));
    me.at("h").send(Pin1::verify(pin.right));
    me.at("i").send(Pin1::verify(), tries(3));
    me.at("j").send(Pin1::verify(pin.wrong), tries(2));
    me.at("k").send(Pin1::verify(pin.wrong), tries(1));
    me.at("l").restart();
    me.at("m").send(Pin1::verify(pin.wrong), tries(0));
    me.at("n").send(Pin1::verify(pin.wrong), blocked);
    me.at("o").send(Pin1::verify(pin.right), blocked);
    me.at("p").restart();
    me.at("q").send(Pin1::verify(pin.right), blocked);
    me.at("r").select(pin.file);
    read_two(me.at("s"), not_satisfied);
    me.at("t").send(pin.unblock(pin.right));
    me.at("u").send(Pin1::verify(), tries(3));
    me.at("v").send(Pin1::disable(pin.right));
    me.at("w").reset();
    me.at("x").select_usim();
    me.at("y").select(pin.file);
    read_two(me.at("z"));
    me.at("aa").send(Pin1::verify(pin.right), some_error);
    me.at("bb").send(Pin1::enable(pin.right));
}

void change_pin(Terminal& me) {
    const Pin1 pin(me);
    me.at("a").reset();
    me.at("b").select_usim();
    me.at("c").send(Pin1::change(pin.wrong, pin.threes), tries(2));
    me.at("d").send(Pin1::change(pin.right, pin.threes));
    me.at("e").send(Pin1::verify(), tries(3));
    me.at("f").send(Pin1::verify(pin.threes));
    me.at("g").send(Pin1::change(pin.wrong, pin.fives), tries(2));
    me.at("h").send(Pin1::change(pin.wrong, pin.fives), tries(1));
    me.at("i").reset();
    me.at("j").send(Pin1::change(pin.wrong, pin.fives), tries(0));
    me.at("k").send(Pin1::verify(pin.wrong), blocked);
    me.at("l").reset();
    me.at("m").send(Pin1::change(pin.threes, pin.fives), blocked);
    me.at("n").send(pin.unblock(pin.fives));
    me.at("o").send(Pin1::verify(), tries(3));
    me.at("p").send(Pin1::verify(pin.fives));
    me.at("q").send(Pin1::disable(pin.fives));
    me.at("r").reset();
    me.at("s").select_usim();
    me.at("t").send(Pin1::change(pin.fives, encode_pin("77777777")), some_error);
    me.at("u").send(Pin1::enable(pin.fives));
    me.at("v").send(Pin1::change(pin.fives, pin.right));
}

void disable_pin(Terminal& me) {
    const Pin1 pin(me);
    me.at("a").reset();
    me.at("b").select_usim();
    me.at("c").select(pin.file);
    read_two(me.at("d"), not_satisfied);
    me.at("e").send(Pin1::disable(pin.wrong), tries(2));
    read_two(me.at("f"), not_satisfied);
    expect_enabled(me.at("g"), true);
    me.at("h").send(Pin1::verify(), tries(2));
    me.at("i").send(Pin1::disable(pin.right));
    expect_enabled(me.at("j"), false);
    me.at("k").send(Pin1::verify(), tries(3));
    me.at("l").reset();
    me.at("m").select_usim();
    me.at("n").select(pin.file);
    read_two(me.at("o"));
    me.at("p").send(Pin1::enable(pin.right));
    me.at("q").send(Pin1::disable(pin.wrong), tries(2));
    me.at("r").send(Pin1::disable(pin.wrong), tries(1));
    me.at("s").reset();
    me.at("t").send(Pin1::disable(pin.wrong), tries(0));
    me.at("u").send(Pin1::verify(pin.wrong), blocked);
    me.at("v").reset();
    me.at("w").send(Pin1::disable(pin.right), blocked);
    me.at("x").send(pin.unblock(pin.right));
    me.at("y").send(Pin1::verify(), tries(3));
    me.at("z").send(Pin1::disable(pin.right));
    me.at("aa").send(Pin1::disable(pin.right), some_error);
    me.at("bb").send(Pin1::enable(pin.right));
}

void enable_pin(Terminal& me) {
    const Pin1 pin(me);
    me.at("a").reset();
    me.at("b").send(Pin1::disable(pin.right));
    me.at("c").reset();
    me.at("d").select_usim();
    me.at("e").select(pin.file);
    read_two(me.at("f"));
    me.at("g").send(Pin1::enable(pin.wrong), tries(2));
    read_two(me.at("h"));
    expect_enabled(me.at("i"), false);
    me.at("j").send(Pin1::enable(pin.wrong), tries(1));
    me.at("k").send(Pin1::enable(pin.right));
    expect_enabled(me.at("l"), true);
    me.at("m").send(Pin1::verify(), tries(3));
    me.at("n").reset();
    me.at("o").select_usim();
    me.at("p").select(pin.file);
    read_two(me.at("q"), not_satisfied);
    me.at("r").send(Pin1::disable(pin.right));
    me.at("s").send(Pin1::enable(pin.wrong), tries(2));
    me.at("t").send(Pin1::enable(pin.wrong), tries(1));
    me.at("u").reset();
    me.at("v").send(Pin1::enable(pin.wrong), tries(0));
    me.at("w").send(Pin1::enable(pin.wrong), blocked);
    me.at("x").select_usim();
    me.at("y").select(pin.file);
    if (is_pin1_enabled(me.at("z"))) {
        read_two(me.at("aa"), not_satisfied);
        me.at("bb").send(Pin1::verify(pin.right), blocked);
        me.at("cc").send(pin.unblock(pin.right));
    } else {
        read_two(me.at("dd"));
        me.at("ee").send(Pin1::enable(pin.right), blocked);
        me.at("ff").send(pin.unblock(pin.right));
    }
    me.at("gg").reset();
    expect_enabled(me.at("hh"), true);
    Statuses error_or_warning = some_error;
    error_or_warning.insert(error_or_warning.end(), {"62 XX", "63 XX"});
    me.at("ii").send(Pin1::enable(pin.right), error_or_warning);
}

void unblock_pin(Terminal& me) {
    const Pin1 pin(me);
    me.at("a").reset();
    me.at("b").select_usim();
    me.at("c").send(pin.unblock_wrongly(), tries(9));
    expect_enabled(me.at("d"), true);
    me.at("e").send(Pin1::verify(), tries(3));
    me.at("f").send(Pin1::command(ins::unblock_pin), tries(9));
    me.at("g").send(Pin1::disable(pin.right));
    me.at("h").send(pin.unblock_wrongly(), tries(8));
    expect_enabled(me.at("i"), false);
    me.at("j").send(Pin1::enable(pin.right));
    me.at("k").send(Pin1::verify(pin.wrong), tries(2));
    me.at("l").send(pin.unblock(pin.threes));
    expect_enabled(me.at("m"), true);
    me.at("n").send(Pin1::verify(), tries(3));
    me.at("o").send(Pin1::verify(pin.threes));
    me.at("p").send(Pin1::command(ins::unblock_pin), tries(10));
    me.at("q").send(Pin1::verify(pin.wrong), tries(2));
    me.at("r").send(Pin1::verify(pin.wrong), tries(1));
    me.at("s").send(Pin1::verify(pin.wrong), tries(0));
    me.at("t").send(Pin1::verify(pin.wrong), blocked);
    me.at("u").send(pin.unblock(pin.right));
    me.at("v").send(Pin1::verify(), tries(3));
}

void exhaust_unblock_code(Terminal& me) {
    const Pin1 pin(me);
    me.at("a").reset();
    for (int left = 9; left > 0; --left) {
        me.at("b").send(pin.unblock_wrongly(), tries(left));
    }
    me.at("c").reset();
    me.at("d").send(pin.unblock_wrongly(), tries(0));
    me.skip_clean_up();
    me.at("e").send(pin.unblock(pin.right), blocked);
}

}  // namespace ota::conformance::ts31122
