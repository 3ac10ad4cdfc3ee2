// What ETSI's suite leaves out: sim.access, each bit of an access domain, and views in a state file. The applets are
// in tests/applets/files.
#include <lib23048/common/wire.hpp>
#include <lib23048/files/cap_file.hpp>
#include <lib23048/remote/card_manager.hpp>
#include <lib23048/remote/compact.hpp>
#include <tests/support/card_bench.hpp>
#include <tools/card/files/access_domain.hpp>

namespace ota::test {
namespace {

class FileApplets : public CardBench {
public:
    void start() {
        shell.write("card.yaml", R"(
extends: ts31048
virtual_card:
  files:
    MF:
      2F99: {hex: "99", shareable: false, access: {all: always}}
      2F98: {hex: "98", access: {read: pin2}})");
        use(shell.directory() / "card.yaml");
    }

    /// On a new card, and selects it.
    void install(const std::string& name, const ToolkitParameters& toolkit) {
        start();
        const LoadFile file = load_cap(source_file("tests/applets/files/" + name));
        const InstallParameters parameters{.non_volatile_memory = 0, .volatile_memory = 0, .toolkit = toolkit};
        std::vector<Apdu> commands = ram::load(file.content, 200);
        commands.insert(commands.begin(),
                        ram::command({.purpose = ram::for_load,
                                      .package = file.package.aid,
                                      .parameters = encode(LoadParameters{.code_size = file.content.size()})}));
        commands.push_back(ram::command({.package = file.package.aid,
                                         .applet = file.applets.at(0),
                                         .instance = file.applets.at(0),
                                         .parameters = encode(parameters)}));
        ASSERT_THAT(over_the_air(0, to_hex(encode_compact_script(commands))),
                    StartsWith(to_hex(octet(commands.size()))));
        select_applet = "00A4040C08" + file.applets.at(0).hex();
        ASSERT_EQ(apdus(select_applet), "9000");
    }

    const Shell shell;
    std::string select_applet;
};

class SimView : public FileApplets {
public:
    enum Method : std::uint8_t {
        select,
        describe,
        status,
        read_binary,
        update_binary,
        read_record,
        update_record,
        seek,
        increase,
        invalidate,
        rehabilitate,
        update_and_abort,
    };

    void install_with(std::string_view domain) {
        install("sim.cap", {.form = ToolkitForm::sim, .access = {{{}, from_hex(domain)}}});
    }

    /// A method that reads takes its length as the value.
    static Bytes step(Method method, int number = 0, std::string_view value = "", int mode = 0, int offset = 0) {
        Bytes out{method, octet(number >> 8), octet(number), octet(mode), octet(offset)};
        append_lv(out, from_hex(value), "value");
        return out;
    }
    /// Of DF_SIMTEST (TS 31.048 annex C).
    static Bytes open(int id) { return joined({step(select, 0x0319), step(select, id)}); }

    std::string run(std::initializer_list<ByteView> steps) const {
        const std::string answer = apdus(to_hex(encode(Apdu{cla_iso, 0x10, 0, 0, joined(steps), 0})));
        EXPECT_THAT(answer, testing::EndsWith("9000"));
        return answer.substr(0, answer.size() - 4);
    }

    static constexpr int tnr = 0x6F01, tnu = 0x6F02, taru = 0x6F03, caru = 0x6F09, laru = 0x6F0C, cina = 0x6F0D;
    static constexpr int trac = 0x6F0E, tiac = 0x6F0F, ciaa = 0x6F11;
    static constexpr int next = 2, previous = 3, absolute = 4;
};

TEST_F(SimView, EachCallOfTheAppletStartsAtTheMasterFile) {
    install_with("00");
    // TS 51.011 9.2.1: two octets that are RFU, the size, the identifier and the type.
    EXPECT_EQ(run({step(select, 0x0319), step(describe, taru, "07"), step(status, 0, "07")}),
              "000001046F0304"
              "00000000031902");
    EXPECT_EQ(run({step(status, 0, "07"), step(read_binary, 0, "01"), step(select, taru), step(select, 0x7FFF)}),
              "000000003F0001"
              "EE01EE04EE04");
}

TEST_F(SimView, ReadsAndUpdatesTheCardsOwnFiles) {
    install_with("00");
    EXPECT_EQ(run({open(taru), step(update_binary, 258, "A1A2"), step(read_binary, 257, "03")}), "FFA1A2");
    EXPECT_EQ(over_the_air(0x012345, "A0A40000020319 A0A40000026F03 A0B0010202"), "039000A1A2");
    EXPECT_EQ(run({open(taru), step(update_binary, 259, "0102"), step(read_binary, -1, "01")}), "EE07EE07");
    EXPECT_EQ(run({open(tnr), step(read_binary, 0, "01"), open(tnu), step(update_binary, 0, "01")}), "EE03EE03");
    EXPECT_EQ(run({open(laru), step(read_binary, 0, "01")}), "EE02");
    EXPECT_EQ(run({open(taru), step(update_and_abort, 0, "77"), step(read_binary, 0, "01")}), "77");
}

TEST_F(SimView, MovesTheRecordPointerAndTakesPartsOfRecords) {
    install_with("00");
    const Bytes read_next = step(read_record, 0, "04", next);
    const Bytes read_current = step(read_record, 0, "01", absolute);
    EXPECT_EQ(run({open(laru), read_current, step(update_record, 2, "0102", absolute, 1), read_next, read_next,
                   read_next, read_current}),
              "EE09"
              "55555555"
              "AA0102AA"
              "EE09"
              "AA");
    EXPECT_EQ(run({open(laru), step(read_record, 1, "02", absolute, 3), step(read_record, 1, "01", 5),
                   step(read_record, 257, "01", absolute)}),
              "EE08EE0AEE09");
    EXPECT_EQ(run({open(caru), read_current, step(update_record, 1, "01", absolute),
                   step(update_record, 0, "01", previous, 2), step(read_record, 1, "03", absolute)}),
              "55"
              "EE0A"
              "AAAA01");
}

TEST_F(SimView, SeeksAtTheStartOfRecords) {
    install_with("00");
    EXPECT_EQ(run({open(laru), step(seek, 0, "AAAA", 0), step(seek, 0, "AA", 2), step(seek, 0, "55", 3),
                   step(seek, 0, "55", 3), step(seek, 0, "AA", 1)}),
              "0002"
              "EE0B"
              "0001"
              "EE0B"
              "0002");
    EXPECT_EQ(run({open(laru), step(seek, 0, ""), step(seek, 0, "5555555555"), step(seek, 0, "55", 4), open(caru),
                   step(seek, 0, "55")}),
              "EE0BEE08EE0AEE02");
}

TEST_F(SimView, IncreasesInvalidatesAndRehabilitates) {
    install_with("00");
    EXPECT_EQ(run({open(caru), step(increase, 0, "0001AB"), step(increase, 0, "AAAAAA"), open(cina),
                   step(increase, 0, "000001")}),
              "555700"
              "EE0C"
              "EE02");
    const Bytes read = step(read_binary, 0, "01");
    EXPECT_EQ(run({open(tnu), step(rehabilitate), step(invalidate), read, step(invalidate), step(rehabilitate), read}),
              "EE06"
              "EE06"
              "EE06"
              "55");
}

TEST_F(SimView, HasTheRightsOfItsAccessDomain) {
    // These need ALWAYS, CHV2, CHV1 and ADM1 (TS 23.048 A.1.1.4.2.3.2).
    const Bytes steps = joined({open(tnu), step(read_binary, 0, "01"), open(trac), step(read_binary, 0, "01"),
                                open(tiac), step(invalidate), open(ciaa), step(increase, 0, "000001")});
    for (const auto& [domain, expected] : std::map<std::string, std::string>{{"00", "5500000001"},
                                                                             {"FF", "EE03EE03EE03EE03"},
                                                                             {"010001", "55EE03EE03EE03"},
                                                                             {"010004", "EE0300EE03EE03"},
                                                                             {"010022", "EE03EE03000001"}}) {
        install_with(domain);
        EXPECT_EQ(run({steps}), expected) << domain;
    }
}

class UiccView : public FileApplets {
public:
    void install_with(std::vector<FileAccess> access, std::vector<FileAccess> admin_access = {}) {
        install("uicc.cap", {.access = std::move(access), .admin_access = std::move(admin_access), .channels = 0});
    }
    static std::string select(std::string_view id) { return cat(" 0016", id); }

    const std::string usim = "A0000000871002FFFFFFFF8907090000";
    const FileAccess everything{{}, {0x00}};
    const std::string persistent_view = "00100000";
    const std::string transient_view = "00100100";
    const std::string read = " 0018000001";
};

TEST_F(UiccView, EachFileSystemHasItsOwnDomain) {
    const std::string imsi = cat("0012000010", usim, select("6F07"), read);
    const std::string iccid = persistent_view + select("2FE2") + read;
    install_with({{Aid::from_hex(usim), from_hex("02010000")}});
    EXPECT_EQ(apdus(imsi), "089000");
    EXPECT_EQ(apdus(iccid), "6F03");
    install_with({{{}, from_hex("0200000C")}, {Aid::from_hex(usim), from_hex("02FEFFFF")}});
    EXPECT_EQ(apdus(imsi), "6F03");
    EXPECT_EQ(apdus(iccid), "0F9000");
    EXPECT_EQ(apdus(persistent_view + select("2F98") + read), "6F03") << "a local PIN counts only in an ADF";
}

TEST_F(UiccView, AdministrationHasItsOwnDomain) {
    const std::string delete_file = "00140000 001A2F98";
    install_with({everything});
    EXPECT_EQ(apdus(delete_file), "6F03");
    install_with({}, {{{}, from_hex("02000100")}});
    EXPECT_EQ(apdus(delete_file), "9000");
    EXPECT_EQ(apdus("001A2F98"), "6F04");
}

TEST_F(UiccView, OnlyAPersistentContextOutlivesTheCardsPower) {
    for (const std::string& view : {persistent_view, transient_view}) {
        install_with({everything});
        EXPECT_EQ(apdus(view + select("0319") + select("6F02") + " 001C0000" + read), "559000");
        const std::string state = to_yaml(card->memory().save());
        start();
        card->memory().restore(parse_yaml(state, "state").node());
        card->reset();
        EXPECT_EQ(apdus(select_applet + read), view == persistent_view ? "559000" : "6F01");
    }
}

TEST_F(UiccView, LosesAFileThatIsDeleted) {
    install_with({everything});
    EXPECT_EQ(apdus(persistent_view + select("2F98") + read), "989000");
    EXPECT_EQ(over_the_air(0x012347, "00A4000C023F00 00E40000022F98"), "029000");
    EXPECT_EQ(apdus(read.substr(1)), "6F01");
}

TEST_F(UiccView, HoldsAFileThatIsNotShareableUntilItIsCollected) {
    install_with({everything});
    EXPECT_EQ(apdus(transient_view + select("2F99")), "9000");
    EXPECT_EQ(over_the_air(0x012347, "00A4080C022F99"), "016985");
    EXPECT_EQ(apdus(transient_view + select("2F99")), "6F05");
    EXPECT_EQ(apdus("001C0000" + select("2F99") + read), "999000");
}

TEST(AccessDomain, EachBitGrantsOneKeyReference) {
    // TS 102 226 8.2.1.3.2.5.2 from the last octet's lowest bit on, with the key references of TS 102 221 table 9.3.
    const Bytes conditions = from_hex("8D8E0081FFFFFFFF 0A0B0C0D0E8A8B8C 0102030405060708");
    for (std::size_t bit = 0; bit < conditions.size(); ++bit) {
        const Bytes domain = big_endian(0x02000000U | 1U << bit, 4);
        for (const std::uint8_t condition : conditions) {
            EXPECT_EQ(card::domain_grants(domain, condition, true),
                      condition == conditions[bit] && condition != card::access_never)
                << bit;
        }
    }
    EXPECT_FALSE(card::domain_grants(from_hex("80FFFFFF"), card::access_always, true));
}

}  // namespace
}  // namespace ota::test
