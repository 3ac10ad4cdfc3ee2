#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/tlv.hpp>
#include <tools/conformance/ts31122/procedures.hpp>

namespace ota::conformance::ts31122 {
namespace {

void expect_id(const Fcp& fcp, std::uint16_t id) {
    expect(fcp.id() == id, cat("the FCP of ", hex_number(id, 2)), cat("that of ", hex_number(fcp.id(), 2)));
}

void expect_common_tags(const Fcp& fcp, FileKind kind) {
    expect(fcp.kind() == kind, cat("a descriptor of kind ", name_of(kind)), to_hex(fcp.at(0x82)));
    expect(fcp.has(0x8A), "tag 8A", "none");
    const int attributes = int{fcp.has(0x8B)} + int{fcp.has(0x8C)} + int{fcp.has(0xAB)};
    expect(attributes == 1, "exactly one of the tags 8B, 8C and AB", cat(attributes));
}

/// TS 102 221 tables 11.3 and 11.4.
void expect_order(const Fcp& fcp) {
    const Bytes order = from_hex("82 83 84 A5 8A 8B 8C AB C6 80 81 88");
    Bytes tags;
    for (const auto& [tag, value] : fcp.all()) {
        tags.insert(tags.end(), std::ranges::count(order, tag), octet(tag));
    }
    expect(std::ranges::is_sorted(tags, {}, [&](std::uint8_t tag) { return std::ranges::find(order, tag); }),
           "tags in the order " + Pattern(order).text(), Pattern(tags).text());
}

Fcp expect_directory(const Terminal& me, const Fcp& fcp, std::uint16_t id) {
    expect_common_tags(fcp, FileKind::directory);
    expect(DataObjects(fcp.at(0xC6)).has(0x90), "tag 90 in tag C6", "none");
    if (id == current_adf_id) {
        expect_data(fcp.at(0x84), me.usim_aid());
    } else {
        expect_id(fcp, id);
    }
    expect(id != master_file_id || DataObjects(fcp.at(0xA5)).has(0x80), "tag 80 in tag A5", "none");
    return fcp;
}

void expect_same(const Fcp& fcp, const Fcp& earlier, std::string_view step) {
    expect(fcp == earlier, cat("the FCP of step ", step), "another");
}

Apdu status_with(std::uint8_t p2) {
    return {cla_proprietary, ins::status, 0, p2, {}, p2 == 0x0C ? std::nullopt : std::optional<std::uint8_t>(0)};
}

}  // namespace

void select_command(Terminal& me) {
    require_telecom(me);
    if (!me.find({0x6F06})) {
        throw NotApplicable("DF_TELECOM has no EF_ARR, which step g selects");
    }
    me.at("a").reset();
    expect_order(expect_directory(me, me.at("b").select(df_telecom), df_telecom));
    const Fcp master = expect_directory(me, me.at("c").select(master_file_id), master_file_id);
    expect_order(master);
    const Fcp directory = me.at("d").select(ef_dir);
    expect_common_tags(directory, FileKind::linear);
    expect(directory.at(0x82).size() == 5 && directory.has(0x80), "5 octets in tag 82, and a tag 80", "not both");
    expect_id(directory, ef_dir);
    expect_order(directory);
    me.at("e").read_record(0, RecordMode::absolute, some_error);
    expect_data(me.at("f").send({cla_iso, ins::select, 0x00, 0x0C, from_hex("3F00")}).data, "");
    expect_id(Fcp(me.at("g").send({cla_iso, ins::select, 0x08, 0x04, from_hex("7F10 6F06"), 0}).data), 0x6F06);
    expect_id(Fcp(me.at("h").send({cla_iso, ins::select, 0x03, 0x04, {}, 0}).data), master_file_id);
    const Fcp usim = expect_directory(me, me.at("i").select_usim(), current_adf_id);
    expect_order(usim);
    me.at("j").select(master_file_id);
    me.select(df_telecom);
    expect_same(me.at("k").select(current_adf_id), usim, "i");
    expect_same(me.at("l").select(master_file_id), master, "c");
    expect_data(me.at("m").send({cla_iso, ins::select, 0x00, 0x0C}).data, "");
}

void status_command(Terminal& me) {
    require_telecom(me);
    const Bytes df_name = make_tlv(0x84, me.usim_aid());
    me.at("a").reset();
    expect_directory(me, me.at("b").status(), master_file_id);
    me.at("c").select(df_telecom);
    expect_directory(me, me.at("d").status(), df_telecom);
    me.at("e").send(status_with(0x01), some_error);
    me.at("f").select_usim();
    expect_directory(me, me.at("g").status(), current_adf_id);
    if (!me.at("h").find({df_phonebook}) && !me.find({master_file_id, df_telecom, df_phonebook})) {
        throw NotApplicable("the card has no DF_PHONEBOOK");
    }
    expect_directory(me, me.at("i").status(), df_phonebook);
    expect_data(me.at("j").send(status_with(0x01)).data, df_name);
    expect_data(me.at("k").send(status_with(0x0C)).data, "");
    me.at("l").select(master_file_id);
    me.select(df_telecom);
    expect_directory(me, me.at("m").status(), df_telecom);
    expect_data(me.at("n").send(status_with(0x01)).data, df_name);
}

void get_response_command(Terminal& me) {
    if (me.speaks_t1()) {
        throw NotApplicable("it is for T=0, and the card speaks T=1");
    }
    const Apdu select_master{cla_iso, ins::select, 0x00, 0x04, from_hex("3F00")};
    me.at("a").reset();
    ResponseApdu answer = me.at("b").transmit(status_with(0x00), {"61 XX", "6C XX", "90 00"});
    // STATUS need not use 61 xx, but SELECT must.
    answer = answer.status.sw1() == 0x61 ? answer : me.transmit(select_master, {"61 XX", "90 00"});
    if (!answer.data.empty()) {
        throw NotApplicable("the reader sends GET RESPONSE by itself");
    }
    const Apdu get_response = uicc_commands.get_response(answer.status.sw2());
    expect_id(Fcp(me.at("c").transmit(get_response, normal_ending).data), master_file_id);
    me.at("d").transmit(select_master, {"61 XX"});
    me.transmit(status_with(0x0C), normal_ending);
    me.at("e").transmit(get_response, {"6F XX"});
}

}  // namespace ota::conformance::ts31122
