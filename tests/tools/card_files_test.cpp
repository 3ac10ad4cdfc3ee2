#include <lib23048/common/tlv.hpp>
#include <tests/support/card_bench.hpp>

namespace ota::test {
namespace {

class CardFiles : public CardBench {
public:
    CardFiles() { use("usim"); }

    /// The last answer to a compact script for the USIM: the status, then the data.
    std::string remote(const std::string& script) { return over_the_air(0xB00001, script).substr(2); }
    static std::string with_fcp(std::string_view header, std::string_view objects) {
        const Bytes fcp = make_tlv(0x62, from_hex(objects));
        return cat(header, to_hex(octet(fcp.size())), to_hex(fcp));
    }
    static std::string create(std::string_view objects) { return with_fcp("00E00000", objects); }
    static std::string resize(std::string_view objects) { return with_fcp("80D40000", objects); }
    /// Puts a new card with the same state in its place.
    void reopen() {
        const std::string state = to_yaml(card->memory().save());
        use("usim");
        card->memory().restore(parse_yaml(state, "state").node());
        EXPECT_EQ(to_yaml(card->memory().save()), state);
    }

    const std::string ursp = "00A4090C045FC04F0B ";
    const std::string open_usim = "00A4040C07A0000000871002 002000010831313131FFFFFFFF";
    const std::string transparent = "82024121 83026F99 8A0105 8B036F0601 80020004 8800";
};

TEST_F(CardFiles, TheIsimIsListedAndHasFilesOfItsOwn) {
    EXPECT_THAT(apdus("00B202F400"), StartsWith("61184F10A0000000871004"));
    EXPECT_EQ(apdus("00A4040C07A0000000871004 002000010831313131FFFFFFFF 00A4080C047FFF6F07 00B0000000"), "0100009000");
    EXPECT_THAT(apdus("80F2000100"), StartsWith("8410A0000000871004"));
    EXPECT_EQ(over_the_air(0xB00025, "00A4000C026F07 00D6000001 03"), "029000");
    reopen();
    EXPECT_EQ(over_the_air(0xB00025, "00B0870000"), "019000030000");
    EXPECT_EQ(remote("00B0870002"), "90000809") << "the USIM's 6F07 is still its IMSI";
}

TEST_F(CardFiles, AScriptWithTheNamesOfAnIsimGoesThere) {
    const Shell shell;
    shell.write("ims.yaml", "steps: [read: EF_AD, read: EF_IMPI]");
    const auto ran = shell.run("ota send --to virtual:usim ims.yaml");
    EXPECT_THAT(ran.out, testing::AllOf(HasSubstr("read EF_IMPI"), HasSubstr("Outcome: done"))) << ran.err;
}

TEST_F(CardFiles, AFileIsCreatedResizedAndDeletedAndTheStateKeepsEachStage) {
    EXPECT_EQ(remote(create(transparent) + "00D6000002AABB 00B0000000"), "9000AABBFFFF");
    EXPECT_EQ(remote(create(transparent)), "6A89");
    reopen();
    EXPECT_EQ(remote(resize("83026F99 80020007 A504C2020102") + "00B0000000"), "9000AABBFFFF010201");
    reopen();
    EXPECT_EQ(remote("00A40004026F99 00C0000000"), "900062168202412183026F998A01058B036F0601800200078800");
    EXPECT_EQ(remote("00E40000026F99 00B0000000"), "6986");
    EXPECT_EQ(card->memory().save().find("file_system"), nullptr);
    EXPECT_EQ(remote("00E40000026F99"), "6A82");
}

TEST_F(CardFiles, ARecordFileGrowsByWholeRecords) {
    EXPECT_EQ(remote(create("820442210003 83026F9C 8A0105 8C0100 80020006 A504C1020102") + "00B2020400"), "9000010202");
    EXPECT_EQ(remote(resize("83026F9C 80020007")), "6A80");
    EXPECT_EQ(remote(resize("83026F9C 80020009")), "9000");
    EXPECT_THAT(remote("00A40004026F9C 00C0000000"), HasSubstr("82054221000303"));
    EXPECT_EQ(remote("00B203E400"), "9000FFFFFF") << "the SFI is the low five bits of the identifier";
    EXPECT_EQ(remote(resize("83026F39 80020006")), "6981");
}

TEST_F(CardFiles, ADirectoryGoesWithItsFilesEvenUnderTheTerminal) {
    const std::string file = create("82024121 83024F01 8A0105 8B036F0601 80020001");
    EXPECT_EQ(remote("00E40000025FC0" + create("82027821 83025FC0 8A0105 8B036F0601 81020100 C603900100") + file),
              "9000");
    reopen();
    EXPECT_EQ(remote(ursp), "6A82");
    EXPECT_EQ(apdus(open_usim + " 00A4090C045FC04F01 00B0000000"), "FF9000");
    EXPECT_EQ(remote("00E40000025FC0"), "9000");
    EXPECT_EQ(apdus("00B0000000"), "6986");
    EXPECT_EQ(apdus("00A4000C026F07"), "9000");
}

TEST_F(CardFiles, WrongAdministrativeCommandsChangeNothing) {
    for (const char* objects :
         {"83026F99 82024121 8A0105 8B036F0601 80020004", "82024121 83026F99 8A0105 80020004",
          "82024121 83026F99 8B036F0601 80020004", "82024221 83026F99 8A0105 8B036F0601 80020004",
          "820442210003 83026F99 8A0105 8B036F0601 80020004", "82024121 83027FFF 8A0105 8B036F0601 80020004",
          "82024121 83026F99 8A0105 8B036F0601 80020004 880138", "82024121 83026F99 8A0105 8B036F0601 80020004 99"}) {
        EXPECT_EQ(remote(create(objects)), "6A80") << objects;
    }
    EXPECT_EQ(remote(create("82024121 83026F99 8A0105 8B036F0601 8003010000")), "6A84");
    EXPECT_EQ(remote(with_fcp("00D40000", "83026F46 80020004")), "6E00");
    EXPECT_EQ(remote("00E40000027FFF"), "6985");
    EXPECT_EQ(remote("00A4000C023F00 00E40000022FE2"), "6982");
    EXPECT_EQ(apdus(create(transparent)), "6982");
    EXPECT_EQ(card->memory().save().find("file_system"), nullptr);
    EXPECT_EQ(remote(resize("83026F3E 80028000") + resize("83026F3F 80028000")), "9000");
    EXPECT_EQ(remote(resize("83026F46 80020100")), "6A84");
}

class CardRules : public CardFiles {
public:
    CardRules() {
        describe(R"(
  adfs: {ADF2: F0000000010203}
  files:
    ADF2:
      security_attributes: AB05 800102 9000
      6F06:
        records:
          - 800101 9000 800102 A010 A406830101950108 A406830181950108
          - 800143 A406830101950108 A40683010A950108 8401D4 9000
          - 80017F 9700
        access: {all: always}
      6F01: {hex: "01", security_attributes: 8B036F0601}
      6F03: {hex: "03", security_attributes: 8C03031000}
      6F04: {hex: "04", sfi: 4, shareable: false, access: {all: always}}
    ADF2/5F01:
      4F02: {hex: "02", security_attributes: 8B06 6F06 0003 0102}
    MF:
      2F99: {hex: "99", shareable: false, access: {all: always}})");
    }

    void describe(const std::string& section) {
        shell.write("card.yaml", "extends: usim\nvirtual_card:" + section);
        use(shell.directory() / "card.yaml");
    }

    const Shell shell;
    const std::string open_adf = "00A4040C07F0000000010203 ";
    const std::string pin1 = "002000010831313131FFFFFFFF ";
    const std::string adm1 = "0020000A083838383838383838 ";
};

TEST_F(CardRules, AnAdfOfAnyAidIsSelectedKeptAndTerminated) {
    EXPECT_EQ(apdus("00A4044C07F0000000010203"), "6985");
    EXPECT_EQ(apdus(open_adf + "80F2000100"), "8407F00000000102039000");
    EXPECT_EQ(apdus("00D6840001AA"), "9000");
    const std::string state = to_yaml(card->memory().save());
    EXPECT_THAT(state, HasSubstr("ADF2/6F04"));
    use(shell.directory() / "card.yaml");
    card->memory().restore(parse_yaml(state, "state").node());
    EXPECT_EQ(apdus(open_adf + "00B0840001"), "AA9000");
    EXPECT_EQ(apdus("00A4044C07F0000000010203"), "9000");
    EXPECT_EQ(apdus("00A4000C027FFF"), "6A82");
    EXPECT_EQ(apdus("00A4000C022FE2"), "9000");
}

TEST_F(CardRules, TheTerminalMustMeetSecurityAttributes) {
    const std::string either = "00A4080C047FFF6F01 ";
    const std::string both = "00A4080C067FFF5F014F02 ";
    const std::string compact = "00A4080C047FFF6F03 ";
    EXPECT_EQ(apdus(open_adf + either + "00B0000001"), "019000");
    EXPECT_EQ(apdus("00D6000001AA"), "6982");
    EXPECT_EQ(apdus(compact + "00B0000001"), "039000");
    EXPECT_EQ(apdus("00D6000001AA"), "6982");
    EXPECT_EQ(apdus(pin1 + "00D6000001AA"), "9000");
    EXPECT_EQ(apdus(either + "00D6000001AA"), "9000");
    EXPECT_EQ(apdus(both + "00B0000001"), "6982");
    EXPECT_EQ(apdus(adm1 + "00B0000001"), "029000");
    EXPECT_EQ(apdus("0004000000"), "6982") << "the rule does not name DEACTIVATE FILE";
    EXPECT_EQ(apdus(cat("00A4080C047FFF6F06 00DC02041A8001019700", std::string(42, 'F'))), "9000");
    EXPECT_EQ(apdus(both + "00B0000001"), "6982") << "EF_ARR has changed";
}

TEST_F(CardRules, TheTerminalAdministersFilesUnderTheirRules) {
    EXPECT_EQ(apdus(create(transparent)), "6982");
    EXPECT_EQ(apdus(open_adf + create("82027821 83025F02 8A0105 8B036F0601 81020100 C603900100")), "6982");
    EXPECT_EQ(apdus(create("82024121 83026F99 8A0105 8B036F0602 80020004 8800")), "9000");
    EXPECT_EQ(apdus(resize("83026F99 80020002")), "9000");
    EXPECT_EQ(apdus(resize("83026F01 80020002")), "6982");
    EXPECT_EQ(apdus("00E40000026F99"), "6982");
    EXPECT_EQ(apdus(pin1 + adm1 + "00E40000026F99"), "9000");
    EXPECT_EQ(apdus("00A4000C023F00 " + create(transparent)), "9000");
    EXPECT_EQ(apdus("0004000000 " + resize("83026F99 80020002")), "6984");
    EXPECT_EQ(apdus("00E40000022FE2"), "6982");
}

TEST_F(CardRules, AScriptIsStoppedByAnExpressNever) {
    EXPECT_EQ(remote(create("82024121 83026F99 8A0105 AB05 8001029700 80020001") + "00B0000000"), "9000FF");
    EXPECT_EQ(remote("00A4000C026F99 00D6000001AA"), "6982");
}

TEST_F(CardRules, AFileThatIsNotShareableHasOneUserAtATime) {
    EXPECT_THAT(apdus("00A40004022F9900"), HasSubstr("82020121"));
    EXPECT_EQ(remote("00A4080C022F99"), "6985");
    EXPECT_EQ(apdus("00A4000C022F99"), "9000");
    EXPECT_EQ(apdus("00A4000C022FE2"), "9000");
    EXPECT_EQ(remote("00A4080C022F99"), "9000");
    EXPECT_EQ(apdus("00A4000C022F99"), "9000") << "the script has ended";
}

TEST_F(CardRules, AWrongDescriptionIsRefused) {
    for (const auto& [section, cause] : std::map<std::string, std::string>{
             {" {adfs: {ADF9: F000000001}}", "ADF1 to ADF8"},
             {" {adfs: {ADF1: F000000001, ADF2: F000000001}}", "another ADF"},
             {" {files: {ADF1: {6F01: {size: 1}}}}", "ADF1 has no AID"},
             {" {adfs: {ADF1: F000000001}, files: {ADF1: {EF_AD: {size: 1}}}}", "four hex digits"},
             {" {files: {MF: {security_attributes: 8B022F06}}}", "tag 8B"},
             {" {files: {MF: {2F99: {size: 1, access: {all: always}, security_attributes: 8C0100}}}}", "only one"}}) {
        const std::string text = section;
        EXPECT_THAT([&] { describe(text); }, testing::ThrowsMessage<Error>(HasSubstr(cause)));
    }
}

TEST_F(CardFiles, ObjectsAreSetInBlocksListedAndDeleted) {
    const auto retrieve = [&](const std::string& tag) { return remote(cat(ursp, "80CB0080", tag, "00C0000000")); };
    EXPECT_EQ(remote(ursp + "80DB008003 800401"), "63F1");
    EXPECT_EQ(retrieve("0180"), "6A88") << "the transfer was aborted";
    EXPECT_EQ(remote(ursp + "80DB008003 800401 80DB000002 EEEE 80DB004002 0203 80DB000001 04"), "9000");
    EXPECT_EQ(remote(ursp + "80DB008004 9F810000 80DB000001 00"), "6A86");
    reopen();
    EXPECT_EQ(retrieve("0180"), "9000800401020304");
    EXPECT_EQ(retrieve("015C"), "90005C04809F8100");
    EXPECT_EQ(remote("00A4000C025FC0" + resize("83024F0B 80020009")), "6985");
    EXPECT_EQ(remote(ursp + "80DB008004 80010102"), "6700");
    EXPECT_EQ(remote(ursp + "80DB008004 80810101"), "6A80");
    EXPECT_EQ(remote(ursp + "80DB008003 300101"), "6A80");
    EXPECT_EQ(remote(ursp + "80DB008004 81820400"), "6A84");
    EXPECT_EQ(remote(ursp + "00B0000000"), "6981");
    EXPECT_EQ(apdus(open_usim + " " + ursp + "80CB0080018004"), "8004010262F1");
    EXPECT_EQ(apdus("80CB000000 80CB004000"), "03049000");
    EXPECT_EQ(apdus("80CB000000"), "6A86");
    EXPECT_EQ(apdus("80DB00800180"), "6982");
    EXPECT_EQ(remote(ursp + "80DB008001 80"), "9000");
    EXPECT_EQ(retrieve("015C"), "90005C039F8100");
}

}  // namespace
}  // namespace ota::test
