#include <set>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/conformance/ts31122/procedures.hpp>

namespace ota::conformance::ts31122 {
namespace {

void expect_unique_modes(const AccessRule& rule) {
    expect(!rule.repeats_a_mode(), "each access mode once in a rule", "one twice");
}

void expect_key(const Fcp& fcp, std::uint8_t reference, bool listed = true) {
    const std::string name = cat("key reference ", hex_number(reference, 1), " in the PS template");
    expect(fcp.pin(reference).has_value() == listed, listed ? name : "no " + name, listed ? "none" : "one");
}

void expect_application_pins(const Fcp& usim, bool universal) {
    expect_key(usim, key_reference::universal_pin, universal);
    expect_key(usim, key_reference::pin1);
}

/// PIN2 is optional, and the card's answer to an empty VERIFY says whether it is assigned.
void expect_pin2_if_assigned(Terminal& me, const Fcp& usim) {
    if (me.send({cla_iso, ins::verify_pin, 0, key_reference::pin2}, any_status).status.sw1() == 0x63) {
        expect_key(usim, key_reference::pin2);
    }
}

Bytes qualifier_in(const Fcp& fcp) {
    const auto qualifier = fcp.pin(key_reference::universal_pin).value_or(PinStatus()).usage_qualifier;
    if (!qualifier) {
        throw Mismatch("the Universal PIN with a usage qualifier in the PS template", "none");
    }
    return *qualifier;
}

Bytes record_filled_with(const Terminal& me, std::uint8_t value) {
    return Bytes(me.record_of({}).size(),
                 value);  // NOLINT(modernize-return-braced-init-list): a count, not an element.
}

/// Steps d to h of both procedures of 6.6.5.
void read_fdn_with_pin1(Terminal& me, std::uint8_t filler) {
    expect(!me.at("d").select(ef_fdn).has(0xC6), "no PS template for an EF", "one");
    me.at("e").read_record(1, RecordMode::absolute, not_satisfied);
    me.at("f").verify();
    expect_data(me.at("g").read_record(1), me.record_of(fdn_records()[0]));
    me.at("h").update_record(1, record_filled_with(me, filler), not_satisfied);
}

/// Steps m to p of both. What is written is what was read, in case the card takes it.
void try_to_update_iccid(Terminal& me) {
    me.at("m").select(master_file_id);
    me.at("n").select(0x2FE2);
    const Bytes first = me.at("o").send(uicc_commands.read_binary(0, 1)).data;
    expect_data(first, "XX");
    me.at("p").send(uicc_commands.update_binary(0, first), not_satisfied);
}

}  // namespace

void security_attributes(Terminal& me) {
    const FilePath path{current_adf_id, file_under_pin1(me)};
    me.at("a").reset();
    me.at("b").select_usim();
    const Fcp fcp = me.at("c").select(path.back());
    const auto rule = rule_of(me, path, fcp);
    if (!rule) {
        throw Mismatch("tag 8B, 8C or AB", "tag 86");
    }
    expect_unique_modes(*rule);
    if (fcp.has(0x8B)) {
        const Fcp rules = select_rules_of(me.at("d"), path, RuleReference(fcp.at(0x8B)).file_id);
        for (std::size_t record = 1; record <= rules.record_count(); ++record) {
            expect_unique_modes(
                AccessRule::from_expanded(me.at(record == 1 ? "e" : "f").read_record(static_cast<int>(record))));
        }
    }
}

void pins_with_multi_verification(Terminal& me) {
    me.at("a").reset();
    const Fcp usim = me.at("b").select_usim();
    expect_application_pins(usim, true);
    expect_pin2_if_assigned(me, usim);
}

void pins_with_single_verification(Terminal& me) {
    me.at("a").reset();
    const Fcp usim = me.at("b").select_usim();
    expect_application_pins(usim, false);
    expect_pin2_if_assigned(me, usim);
    std::set<FilePath> directories{{master_file_id, df_telecom}};
    for (const FileSpecification& file : file_table()) {
        directories.insert(file.directory);
    }
    for (const FilePath& path : directories) {
        if (const auto fcp = me.enter("step c, " + ota::to_text(path)).find(path)) {
            expect_application_pins(*fcp, false);
        }
    }
}

void access_with_multi_verification(Terminal& me) {
    lay_records(me, ef_fdn, fdn_records());
    me.restart();
    me.prove(key_reference::pin2);
    me.prove(key_reference::universal_pin);
    const Apdu enable = uicc_commands.enable_pin(key_reference::pin1, me.code("pin1"));
    me.afterwards([&me, enable] {
        if (!me.restart().pin(key_reference::pin1).value_or(PinStatus()).enabled) {
            me.present("pin1", enable);
            expect(me.status().pin(key_reference::pin1).value_or(PinStatus()).enabled, "PIN1 enabled", "it disabled");
        }
    });
    me.at("a").reset();
    qualifier_in(me.at("b").select_usim());
    qualifier_in(me.at("c").status());
    read_fdn_with_pin1(me, 0xB0);
    expect_data(me.at("i").read_record(1), me.record_of(fdn_records()[0]));
    me.at("j").verify(key_reference::pin2);
    me.at("k").update_record(1, record_filled_with(me, 0xB1));
    expect_data(me.at("l").read_record(1), record_filled_with(me, 0xB1));
    try_to_update_iccid(me);
    // Here and at aa, the steps that follow expect no PIN to be verified, which only a reset makes sure of.
    me.at("q").restart();
    me.at("r").present(
        "pin1", {cla_iso, ins::disable_pin, 0x80 | key_reference::universal_pin, key_reference::pin1, me.code("pin1")});
    me.at("s").select(ef_fdn);
    me.at("t").read_record(1, RecordMode::absolute, not_satisfied);
    me.at("u").verify(key_reference::universal_pin);
    expect_data(me.at("v").read_record(1), record_filled_with(me, 0xB1));
    me.at("w").update_record(1, record_filled_with(me, 0xB2), not_satisfied);
    me.at("x").verify(key_reference::pin2);
    me.at("y").update_record(1, record_filled_with(me, 0xB3));
    me.at("z").present("pin1", enable);
    me.at("aa").restart();
    me.select(ef_fdn);
    me.at("bb").read_record(1, RecordMode::absolute, not_satisfied);
    me.at("cc").verify();
    expect_data(me.at("dd").read_record(1), record_filled_with(me, 0xB3));
    me.at("ee").update_record(1, record_filled_with(me, 0xB4), not_satisfied);
    me.at("ff").verify(key_reference::pin2);
    me.at("gg").update_record(1, fdn_records()[0]);
}

void access_with_single_verification(Terminal& me) {
    lay_records(me, ef_fdn, fdn_records());
    me.restart();
    me.prove(key_reference::pin2);
    me.at("a").reset();
    expect_key(me.at("b").select_usim(), key_reference::universal_pin, false);
    expect_key(me.at("c").status(), key_reference::universal_pin, false);
    read_fdn_with_pin1(me, 0xC0);
    me.at("i").verify(key_reference::pin2);
    me.at("j").update_record(1, record_filled_with(me, 0xC1));
    expect_data(me.at("k").read_record(1), record_filled_with(me, 0xC1));
    me.at("l").update_record(1, fdn_records()[0]);
    try_to_update_iccid(me);
}

void expect_usage_qualifier(const Fcp& usim) {
    const Bytes qualifier = qualifier_in(usim);
    expect(qualifier == Bytes{0x00} || qualifier == Bytes{0x08}, "the usage qualifier 00 or 08",
           quoted_input(to_hex(qualifier)));
}

void usage_qualifier(Terminal& me) {
    me.at("a").reset();
    expect_usage_qualifier(me.at("b").select_usim());
}

}  // namespace ota::conformance::ts31122
