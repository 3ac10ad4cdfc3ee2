#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/conformance/ts31122/procedures.hpp>

namespace ota::conformance::ts31122 {
namespace {

constexpr std::uint16_t ef_sms = 0x6F3C;
constexpr std::uint16_t ef_acm = 0x6F39;
constexpr std::uint16_t ef_ici = 0x6F80;

/// TS 102 221 11.1.7.2.
enum Direction : std::uint8_t { forward = 4, backward = 5, from_next = 6, from_previous = 7 };

const std::vector<Bytes>& sms_records() {
    static const std::vector<Bytes> records{from_hex("A0A1A2 B0B1B2 A0A1A2 A0A1A2 FF A0A1A2A3A4A5A6"),
                                            from_hex("B0B1B2 A0A1A2 A0A1A2 B0B1B2 FF B0B1B2B3B4B5B6"),
                                            from_hex("B0B1B2 A0A1A2 B0B1B2 A0A1A2 FF C0C1C2C3C4C5C6"),
                                            from_hex("A0A1A2 B0B1B2 B0B1B2 B0B1B2 FF D0D1D2D3D4D5D6")};
    return records;
}

Apdu simple(int p1, Direction direction, std::string_view pattern, int sfi = 0) {
    return {cla_iso, ins::search_record, octet(p1), octet(sfi << 3 | direction), from_hex(pattern), 0};
}

Apdu from_offset(int p1, Direction direction, int offset, std::string_view pattern) {
    return {cla_iso, ins::search_record, octet(p1), 0x06, joined({Bytes{direction, octet(offset)}, from_hex(pattern)}),
            0};
}

Apdu after_value(int p1, Direction direction, int value, std::string_view pattern) {
    Apdu apdu = from_offset(p1, direction, value, pattern);
    apdu.data[0] |= 0x08U;
    return apdu;
}

Apdu with_le(Apdu apdu, std::optional<std::uint8_t> le) {
    apdu.le = le;
    return apdu;
}

void expect_found(Terminal& me, const Apdu& search, const Pattern& records) {
    expect_data(me.send(search).data, records);
}

/// The text names no status, and before Release 13 any would do (TS 102 221 11.1.7.1).
void expect_none(Terminal& me, const Apdu& search) {
    expect_data(me.send(search, me.card().release < 13 ? any_status : Statuses{"90 00", "62 82"}).data, "");
}

void expect_record(Terminal& me, RecordMode mode, std::size_t number) {
    expect_data(me.read_record(0, mode), me.record_of(sms_records().at(number - 1)));
}

void open_sms_file(Terminal& me) {
    lay_records(me, ef_sms, sms_records());
    me.at("a").reset();
    me.at("b").select_usim();
    me.at("c").select(ef_sms);
}

}  // namespace

void linear_fixed_file(Terminal& me) {
    lay_records(me, ef_fdn, fdn_records());
    me.at("a").reset();
    me.at("b").select_usim();
    me.at("c").verify();
    const Fcp fcp = me.at("d").select(ef_fdn);
    expect(fcp.size() == fcp.record_length() * fcp.record_count(),
           cat("a size of ", fcp.record_count(), " times ", fcp.record_length()), cat(fcp.size()));
    expect_data(me.at("e").send(uicc_commands.read_record(1, 0)).data, me.record_of(fdn_records()[0]));
    const Apdu read_next = uicc_commands.read_record(0, 0, RecordMode::next);
    for (std::size_t record = 1; record <= fcp.record_count(); ++record) {
        expect_data(me.at("f").send(read_next).data, std::string(2 * fcp.record_length(), 'X'));
    }
    me.at("g").send(read_next, {"6A 83"});
}

void simple_search(Terminal& me) {
    open_sms_file(me);
    me.at("d").send(simple(1, forward, "A0A1A2B0"), not_satisfied);
    me.at("e").verify();
    expect_found(me.at("f"), simple(1, forward, "A0A1A2B0"), "01 02 03 04");
    expect_found(me.at("g"), simple(2, backward, "A0A1A2B0"), "02 01");
    expect_record(me.at("h"), RecordMode::absolute, 2);
    expect_none(me.at("i"), simple(1, forward, "A0A2A3A4"));
    expect_record(me.at("j"), RecordMode::absolute, 2);
    me.at("k").select(ef_sms);
    me.at("l").send(simple(0, forward, "A0A1A2B0"), some_error);
    me.at("m").read_record(0, RecordMode::next);
    expect_found(me.at("n"), simple(0, forward, "A0A1A2B0"), "01 02 03 04");
    me.at("o").select(ef_sms);
    me.at("p").send(simple(0, backward, "A0A1A2B0"), some_error);
    me.at("q").read_record(0, RecordMode::previous);
    expect_found(me.at("r"), simple(0, backward, "A0A1A2B0"), "04 03 02 01");
}

void enhanced_search(Terminal& me) {
    open_sms_file(me);
    me.at("d").verify();
    expect_found(me.at("e"), from_offset(1, forward, 3, "A0A1A2B0"), "02 03");
    expect_found(me.at("f"), from_offset(2, backward, 3, "A0A1A2B0"), "02");
    expect_found(me.at("g"), from_offset(0, from_next, 7, "A1A2"), "03");
    me.at("h").send(from_offset(1, from_next, 7, "A1A2"), some_error);
    me.at("i").send(from_offset(4, from_previous, 7, "A1A2"), some_error);
    expect_found(me.at("j"), from_offset(0, from_previous, 7, "B1B2"), "02");
    expect_found(me.at("k"), after_value(3, forward, 0xB0, "B1B2A0"), "03");
    expect_found(me.at("l"), after_value(2, backward, 0xB0, "B1B2A0"), "02 01");
    expect_found(me.at("m"), after_value(0, from_next, 0xA2, "B0B1"), "03 04");
    expect_found(me.at("n"), after_value(0, from_previous, 0xA2, "B0B1"), "02 01");
    expect_none(me.at("o"), after_value(0, from_next, 0xFF, "FFB0"));
    me.at("p").select(ef_sms);
    me.at("q").send(from_offset(0, forward, 0, "A0A1A2"), some_error);
    expect_found(me.at("r"), from_offset(0, from_next, 0, "A0A1A2"), "01 02 03 04");
    expect_found(me.at("s"), from_offset(0, from_next, 0, "A0A1A2"), "02 03 04");
    me.at("t").select(ef_sms);
    me.at("u").send(from_offset(0, backward, 0, "A0A1A2"), some_error);
    expect_found(me.at("v"), from_offset(0, from_previous, 0, "A0A1A2"), "04 03 02 01");
    expect_found(me.at("w"), from_offset(0, from_previous, 0, "A0A1A2"), "03 02 01");
    me.at("x").send(from_offset(1, from_next, 0, "A0A1A2"), some_error);
    me.at("y").send(from_offset(1, from_previous, 0, "A0A1A2"), some_error);
    expect_none(me.at("z"), from_offset(1, forward, 3, "A0A2A3A4"));
    expect_record(me.at("aa"), RecordMode::absolute, 3);
}

void search_by_sfi(Terminal& me) {
    me.restart();
    // Note 2 allows another file. These are EF_CCP2, EF_PNN and EF_OPL.
    for (const std::uint16_t id : std::initializer_list<std::uint16_t>{ef_sms, 0x6F4F, 0x6FC5, 0x6FC6}) {
        const auto fcp = me.find({id});
        const auto sfi = fcp && !fcp->is_deactivated() && fcp->record_length() >= 20 && fcp->record_count() >= 4
                             ? fcp->sfi()
                             : std::nullopt;
        if (!sfi) {
            continue;
        }
        lay_records(me, id, sms_records());
        const Bytes first = me.record_of(sms_records()[0]);
        me.at("a").reset();
        me.at("b").select_usim();
        me.at("c").verify();
        expect_found(me.at("d"), simple(1, forward, "A0A1A2", *sfi), "01 02 03 04");
        expect_none(me.at("e"), simple(1, forward, "A0A2A3", *sfi));
        expect_data(me.at("f").send(uicc_commands.read_record(0, octet(first.size()), RecordMode::next)).data, first);
        return;
    }
    throw NotApplicable("it needs EF_SMS, EF_CCP2, EF_PNN or EF_OPL with an SFI and 4 records of 20 octets");
}

void search_with_le(Terminal& me) {
    if (!me.speaks_t1()) {
        throw NotApplicable("it is for T=1, and the card speaks T=0");
    }
    open_sms_file(me);
    me.at("d").verify();
    expect_found(me.at("e"), with_le(simple(1, forward, "A0A1A2B0"), std::nullopt), "");
    expect_none(me.at("f"), with_le(simple(1, forward, "A0A2A3A4"), 1));
    expect_found(me.at("g"), with_le(simple(1, forward, "A0A1A2B0"), 1), "01");
    expect_found(me.at("h"), with_le(simple(1, forward, "A0A1A2B0"), 4), "01 02 03 04");
    expect_found(me.at("i"), with_le(from_offset(1, forward, 3, "A0A1A2B0"), 4), "02 03");
}

void increase_command(Terminal& me) {
    const auto by = [](std::string_view amount) {
        return Apdu{cla_proprietary, ins::increase, 0, 0, from_hex(amount), 0};
    };
    lay_records(me, ef_acm, {}, from_hex("000001"));
    keep_records(me, ef_ici);
    gain(me, keys_for(me, ef_acm, {Access::update}));  // Or the meter could not be set back.
    me.at("a").reset();
    me.at("b").select_usim();
    me.at("c").select(ef_acm);
    me.at("d").send(by("000002"), not_satisfied);
    me.at("e").verify();
    expect_data(me.at("f").send(by("000003")).data, "000004 000003");
    expect_data(me.at("g").send(by("010200")).data, "010204 010200");
    expect_data(me.at("h").read_record(1), "010204");
    me.at("i").send(by("FF0000"), {"98 50"});
    expect_data(me.at("j").send(by("00FFFD")).data, "020201 00FFFD");
    me.at("k").select(ef_ici);
    me.at("l").send(by("010200"), some_error);
}

}  // namespace ota::conformance::ts31122
