#include <lib23048/common/wire.hpp>
#include <tools/conformance/ts31122/procedures.hpp>

namespace ota::conformance::ts31122 {
namespace {

constexpr std::uint16_t ef_ccp2 = 0x6F4F;
const Statuses no_ef_selected{"69 86"};

/// The ways to name EF_CCP2 (TS 102 221 11.1.14.2).
enum class By : std::uint8_t { file_id, path_from_mf, path_from_current_df, selection };

Apdu on_ccp2(std::uint8_t instruction, By by) {
    return {cla_iso, instruction,
            octet(by == By::path_from_mf           ? 0x08
                  : by == By::path_from_current_df ? 0x09
                                                   : 0x00),
            0,
            from_hex(by == By::path_from_mf ? "7FFF 6F4F"
                     : by == By::selection  ? ""
                                            : "6F4F")};
}

Apdu deactivate(By by = By::file_id) {
    return on_ccp2(ins::deactivate_file, by);
}

Apdu activate(By by = By::file_id) {
    return on_ccp2(ins::activate_file, by);
}

void expect_active(Terminal& me, bool active) {
    const Fcp fcp = me.select(ef_ccp2, {active ? "90 00" : "62 83"});
    expect(active ? fcp.is_activated() : fcp.is_deactivated(), active ? "an activated file" : "a deactivated file",
           "life cycle status " + to_hex(fcp.at(0x8A)));
}

/// Returns the keys for both commands, once the card has taken them.
Bytes prepare_ccp2(Terminal& me) {
    me.restart();
    me.prove(key_reference::pin1);
    Bytes keys = keys_for(me, ef_ccp2, {Access::deactivate, Access::activate});
    gain(me, keys);
    me.afterwards([&me, keys] {
        me.restart();
        gain(me, keys);
        if (!me.select(ef_ccp2, {"90 00", "62 83"}).is_activated()) {
            me.send(activate());
            expect_active(me, true);
        }
    });
    return keys;
}

void restart_with(Terminal& me, const Bytes& keys, std::string_view steps) {
    me.at(steps).restart();
    gain(me, keys);
}

}  // namespace

void deactivate_file(Terminal& me) {
    const Bytes keys = prepare_ccp2(me);
    select_optional(me, ef_ccp2);
    const Bytes record = me.read_record(1);
    me.at("a").reset();
    me.at("b").select_usim();
    me.at("c").send(deactivate(), not_satisfied);
    me.at("d").verify();
    me.at("e").read_record(1, RecordMode::absolute, no_ef_selected);
    restart_with(me, keys, "f to h");
    expect_active(me.at("i"), true);
    me.at("j").send(deactivate());
    me.at("k").verify();
    me.at("l").update_record(1, record, some_error);
    expect_active(me.at("m"), false);
    me.at("n").update_record(1, record, some_error);
    me.at("o").send(activate());
    restart_with(me, keys, "p to r");
    me.at("s").send(deactivate(By::path_from_mf));
    expect_active(me.at("t"), false);
    me.at("u").send(activate());
    restart_with(me, keys, "v to x");
    me.at("y").send(deactivate(By::path_from_current_df));
    expect_active(me.at("z"), false);
    me.at("aa").send(activate());
    restart_with(me, keys, "bb to dd");
    me.at("ee").select(ef_ccp2);
    me.at("ff").send(deactivate(By::selection));
    expect_active(me.at("gg"), false);
    me.at("hh").send(activate());
}

void activate_file(Terminal& me) {
    const Bytes keys = prepare_ccp2(me);
    restart_with(me, keys, "a to c");
    me.at("d").select(ef_ccp2);
    me.at("e").send(deactivate());
    me.at("f").reset();
    me.at("g").select_usim();
    me.at("h").send(activate(), not_satisfied);
    me.at("i").verify();
    me.at("j").read_record(1, RecordMode::absolute, no_ef_selected);
    restart_with(me, keys, "k to m");
    expect_active(me.at("n"), false);
    me.at("o").send(activate());
    me.at("p").verify();
    me.at("q").read_record(1);
    expect_active(me.at("r"), true);
    me.at("s").send(deactivate());
    restart_with(me, keys, "t to v");
    me.at("w").send(activate(By::path_from_mf));
    expect_active(me.at("x"), true);
    me.at("y").send(deactivate());
    restart_with(me, keys, "z to bb");
    me.at("cc").send(activate(By::path_from_current_df));
    expect_active(me.at("dd"), true);
    me.at("ee").send(deactivate());
    restart_with(me, keys, "ff to hh");
    expect_active(me.at("ii"), false);
    me.at("jj").send(activate(By::selection));
    expect_active(me.at("kk"), true);
}

}  // namespace ota::conformance::ts31122
