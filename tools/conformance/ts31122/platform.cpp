#include <lib23048/common/wire.hpp>
#include <tools/conformance/ts31122/procedures.hpp>
#include <tools/uicc/atr.hpp>

namespace ota::conformance::ts31122 {

void no_gsm_beside_usim(Terminal& me) {
    me.at("a").reset();
    me.at("b").select_usim();
    me.at("c").send({cla_sim, ins::status, 0, 0, {}, 22}, {"6E 00"});
    me.at("d").status();
}

void voltage_classes(Terminal& me) {
    const auto classes = uicc::read_interface_bytes(me.at("a").reset()).voltage_classes;
    expect(classes == 0x03 || classes == 0x06 || classes == 0x07, "the class indicator 03, 06 or 07",
           classes ? hex_number(*classes, 1) : "none");
}

void application_clock(Terminal& me) {
    me.at("a").reset();
    const DataObjects proprietary(me.at("b").select_usim().find(0xA5).value_or(Bytes()));
    for (const auto& [tag, value] : proprietary.all()) {
        // FF says that there is no minimum (TS 102 221 11.1.1.4.6.3).
        expect(tag != 0x82 || from_big_endian(value) <= 0x1E || value == Bytes{0xFF}, "a minimum clock of at most 1E",
               to_hex(value));
    }
}

void directory_entries(Terminal& me) {
    me.at("a").reset();
    me.at("b").select(0x2F06);
    for (std::size_t left = me.at("c").select(ef_dir).record_count(); left > 0; --left) {
        const DataObjects entry(DataObjects(me.at("e").read_record(0, RecordMode::next)).find(0x61).value_or(Bytes()));
        // The RID of 3GPP (TS 101 220 annex E).
        if (starts_with(entry.find(0x4F).value_or(Bytes()), from_hex("A000000087"))) {
            expect(entry.has(0x50), "an application label", "none");
            expect(!entry.has(0x51), "no file reference", "one");
        }
    }
}

}  // namespace ota::conformance::ts31122
