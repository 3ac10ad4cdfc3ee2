#include <tests/support/support.hpp>
#include <tools/card/virtual_card.hpp>
#include <tools/smsc/smsc.hpp>

namespace ota::test {
namespace {

constexpr const char* key_a = "000102030405060708090A0B0C0D0E0F";
constexpr const char* key_b = "101112131415161718191A1B1C1D1E1F";
constexpr const char* key_c = "202122232425262728292A2B2C2D2E2F";

/// A card with key set 1 as 3DES and key set 2 as AES, and the vendor's file of its batch.
class FirstContact : public testing::Test, public Shell {
protected:
    FirstContact() {
        write("keys.csv", cat("ICCID,MSISDN,KIC1,KID1,KIK1,KIC2,KID2\n", "8999900000000123469,999010000002,", key_c,
                              ",", key_c, ",", key_c, ",", key_c, ",", key_c, "\n8999900000000123451,999010000001,",
                              key_a, ",", key_b, ",", key_c, ",", key_b, ",", key_a, "\n"));
        make_card("current", "usim: {tar: B00001, kind: usim-files}");
    }

    /// It extends no profile, so that it has only these applications.
    void make_card(const std::string& rules, const std::string& applications) {
        write("card.yaml",
              cat("applications: {", applications, "}\nvirtual_card:\n  error_rules: ", rules,
                  "\n  keys:\n    - {version: 1, algorithm: 3des2, kic: ", key_a, ", kid: ", key_b, ", kik: ", key_c,
                  "}\n    - {version: 2, algorithm: aes, kic: ", key_b, ", kid: ", key_a, "}\n",
                  R"(  pins: {pin1: {code: "1111", unblock_code: "11111111"}, adm1: {code: "88888888"}}
  files:
    MF: {EF_ICCID: {value: "8999900000000123451", access: {read: always}}}
    MF/DF_GSM: {EF_SPN: {value: Test}}
    ADF_USIM: {EF_SPN: {value: Test}, EF_UST: {size: 4}, EF_Keys: {size: 33}, EF_SMSP: {records: 2, record_length: 28}}
)"));
        run("rm -rf state memory.yaml");
    }

    /// Each as "TAR kind key-set SPI".
    static std::vector<std::string> found_by(const Ran& ran) {
        std::vector<std::string> found;
        const Value report = ran.last_line();
        for (const Value& each : report["applications"].items()) {
            found.push_back(cat(to_text(each["tar"]), " ", to_text(each["kind"]), " ", to_text(each["key_set"]), " ",
                                to_text(each["spi"])));
        }
        return found;
    }

    const std::string reader_ = " --to virtual:./card.yaml --card-state memory.yaml --keys keys.csv ";
};

constexpr const char* odd_applications =
    "a: {tar: B00011, kind: usim-files}, b: {tar: B00012, kind: uicc-files}, c: {tar: B00020, kind: sim-files},"
    "d: {tar: C0FFEE, kind: card-manager}, e: {tar: B00140, kind: usim-files, minimum_security: '1E'}";

TEST_F(FirstContact, AProbeFindsOddTarsHoweverTheCardRefuses) {
    for (const char* rules : {"release-5", "current", "current-silent"}) {
        make_card(rules, odd_applications);
        const Ran ran = run("ota probe --json --tar C0FFEE --save-profile found.yaml" + reader_);
        EXPECT_THAT(found_by(ran),
                    ElementsAre("B00011 usim-files 1 1619", "B00140 usim-files 1 1E19", "B00020 sim-files 1 1619",
                                "B00012 uicc-files 1 1619", "C0FFEE card-manager 1 1619"))
            << ran.out;
        EXPECT_EQ(ran.last_line()["key_sets"].items().at(1)["algorithm"], Value("aes"));
        EXPECT_EQ(ran.last_line()["attempts"], Value(json_lines(ran.out).size() - 1));
        EXPECT_LT(number_of(ran.last_line()["attempts"]), 50);
        EXPECT_THAT(read_text(directory() / "found.yaml"), Not(HasSubstr(key_a)));
        for (const char* command : {"file get EF_SPN --application usim-expanded", "file set EF_SPN New",
                                    "file get EF_SPN --application sim", "applet list"}) {
            EXPECT_THAT(run(cat("ota ", command, reader_, "--profile found.yaml")).out, HasSubstr("Outcome: done"))
                << rules << ' ' << command;
        }
    }
}

TEST_F(FirstContact, AProbeGoesThroughTheRangesForAUsim) {
    make_card("current-silent", "a: {tar: '000000'}, b: {tar: B00025}");
    EXPECT_THAT(found_by(run("ota probe --json --key-set 2" + reader_)),
                ElementsAre("B00025 usim-files 2 1619", "000000 card-manager 2 1619"));
}

TEST_F(FirstContact, AProbeFindsTheRouteThatAnSmscPassesOn) {
    make_card("current-silent", "a: {tar: '000000'}, b: {tar: B00000, kind: usim-files}");
    auto card = std::make_shared<card::VirtualCard>(card::load_model(load_profile(directory() / "card.yaml")));
    smsc::Phones phones([&](const std::string&) { return card; });
    smsc::Settings settings{.listen = {"127.0.0.1", 0}};
    settings.behaviour.por_style = smsc::parse_por_style("discarded");
    smsc::Smsc centre(settings, phones);
    const std::string target =
        cat(" --to smpp://a:b@", centre.address().text(), " --msisdn +999010000001 --keys keys.csv ");
    const Ran ran =
        run("ota probe --json --timeout 2 --only-named --tar 000000,B00000,B00001 --key-set 1 "
            "--save-profile found.yaml" +
            target);
    EXPECT_THAT(found_by(ran), ElementsAre("B00000 usim-files 1 1639", "000000 card-manager 1 1639")) << ran.out;
    EXPECT_EQ(ran.last_line()["attempts"], Value(centre.statistics().accepted));
    EXPECT_EQ(run("ota file set EF_SPN New --profile found.yaml" + target).exit_code, 0);
}

TEST_F(FirstContact, AProbeMovesOnlyTheCounterThatItNeeds) {
    for (const char* keys : {"--key-set 1 --algorithm 3des2", "--key-set 2 --algorithm aes"}) {
        ASSERT_EQ(run(cat("ota file get EF_SPN --counter 300 ", keys, reader_, "&& rm -r state")).exit_code, 0);
    }
    const Value report = run("ota probe --json" + reader_).last_line();
    EXPECT_THAT(report["applications"].items(), SizeIs(1));
    EXPECT_LT(number_of(report["key_sets"].items().at(0)["counter"]), 4 * 300);
    EXPECT_EQ(run("ota file get EF_SPN --key-set 2 --algorithm aes --counter 301" + reader_).exit_code, 0);
}

TEST_F(FirstContact, AProbeFindsTheExactCounterForModeOneHigher) {
    make_card("current-silent", "a: {tar: B00001, minimum_security: '1E'}, b: {tar: C00001, kind: usim-files}");
    ASSERT_EQ(run("ota file get EF_SPN --tar C00001 --counter 40 --key-set 1 --algorithm 3des2" + reader_).exit_code,
              0);
    const Ran ran = run("rm -r state; ota probe --json --only-named --tar B00001 --save-profile found.yaml" + reader_);
    EXPECT_THAT(found_by(ran), ElementsAre("B00001 usim-files 1 1E19")) << ran.out;
    EXPECT_EQ(run("ota file get EF_SPN --profile found.yaml" + reader_).exit_code, 0);
}

TEST_F(FirstContact, AProbeWithWrongKeysStopsAndSaysWhy) {
    const std::string command = "ota probe --iccid 8999900000000123469 --save-profile found.yaml" + reader_;
    const Ran refused = run(command + "--json");
    EXPECT_EQ(refused.exit_code, 1);
    EXPECT_LT(number_of(refused.last_line()["attempts"]), 15) << refused.out;
    make_card("current-silent", odd_applications);
    const Ran silent = run(command + "--max-attempts 7");
    EXPECT_EQ(silent.exit_code, 1);
    EXPECT_THAT(silent.out, testing::AllOf(HasSubstr("Packet 7:"), Not(HasSubstr("Packet 8:")),
                                           HasSubstr("limit of 7 packets"), HasSubstr("may keep silent")));
    EXPECT_FALSE(std::filesystem::exists(directory() / "found.yaml"));
}

TEST_F(FirstContact, AProbeStaysAwayFromTheLastCounters) {
    EXPECT_EQ(run("ota probe --counter 0xFFFFFFFFFF" + reader_).exit_code, 2);
    const Ran ran = run("ota probe --counter 0xFEFFFFFFFF" + reader_);
    EXPECT_THAT(ran.out, HasSubstr("near its last value"));
    EXPECT_THAT(ran.out, Not(HasSubstr(cat("counter ", Counter::nearly_spent_value))));
}

TEST_F(FirstContact, ARowIsPickedByIccidOrNumber) {
    const std::string build = "ota build --json --tar B00001 --data 00A4000C023F00 --kic 15 --kid 15 ";
    const std::string expected = run(cat(build, "--kic-key ", key_a, " --kid-key ", key_b)).out;
    ASSERT_THAT(expected, HasSubstr("packet"));
    write("one.out", cat("var_out:ICCID/KIC1/KID1\n8999900000000123451F ", key_a, " ", key_b, "\n"));
    for (const char* keys : {"keys.csv --iccid 8999900000000123451F", "keys.csv --msisdn +999010000001", "one.out"}) {
        EXPECT_EQ(run(cat(build, "--keys ", keys)).out, expected) << keys;
    }
    EXPECT_THAT(run(build + "--keys keys.csv").err, HasSubstr("--iccid"));
    EXPECT_THAT(run(build + "--keys keys.csv --msisdn 999010000009").err, HasSubstr("no card with the number"));
    EXPECT_THAT(run(build + "--keys one.out --iccid 8999900000000123469").err, HasSubstr("no card with the ICCID"));
    EXPECT_THAT(run("ota file get EF_SPN --key-set 1" + reader_).err, HasSubstr("--algorithm"));
    EXPECT_EQ(
        run("ota decode --json --keys one.out " + to_text(json_lines(expected)[0]["packet"])).last_line()["check"],
        Value("valid"));
}

TEST_F(FirstContact, ADamagedOrDoubledRowIsNamed) {
    const std::string build = "ota build --tar B00001 --data 00 --algorithm aes --iccid 8999900000000123451 --keys ";
    write("short.csv", cat("ICCID,KIC1,KID1\n8999900000000123451,0102,", key_a, "\n"));
    EXPECT_THAT(run(build + "short.csv").err, HasSubstr("short.csv:2: column KIC1"));
    write("twice.csv", cat("ICCID,KIC1,KID1\n8999900000000123451,", key_a, ",", key_a, "\n8999900000000123451,", key_b,
                           ",", key_b, "\n"));
    EXPECT_THAT(run(build + "twice.csv").err, HasSubstr("twice.csv:3"));
}

TEST_F(FirstContact, AVendorsCounterIsPassedAndItsKeysCanBeChanged) {
    write("keys.csv", cat("ICCID,ALGORITHM,KIC1,KID1,KIK1,COUNTER1\n8999900000000123451,3des2,", key_a, ",", key_b, ",",
                          key_c, ",70\n"));
    make_card("current", "usim: {tar: B00001}, card-manager: {tar: '000000'}");
    EXPECT_THAT(run("ota file get EF_SPN" + reader_).out, HasSubstr("counter 71,"));
    EXPECT_THAT(run("ota keys check keys.csv").out, HasSubstr(", KIK DF928E"));
    EXPECT_EQ(run("ota keys rotate --generate --new-keys new.yaml" + reader_).exit_code, 0);
    EXPECT_EQ(run("ota file get EF_SPN --to virtual:./card.yaml --card-state memory.yaml --keys new.yaml").exit_code,
              0);
}

TEST_F(FirstContact, OneFileIsChangedAndReadWithoutAScript) {
    const std::string card = " --to virtual:./card.yaml --card-state memory.yaml";
    EXPECT_EQ(run("ota file set EF_SPN '{name: Mine, show_network_at_home: true}'" + card).exit_code, 0);
    EXPECT_THAT(run("ota file get EF_SPN" + card).out, HasSubstr("name: Mine, show_network_at_home: true"));
    EXPECT_THAT(run("ota file get EF_SPN --hex" + card).out, HasSubstr("014D696E65FF"));
    const std::string record(56, 'A');
    EXPECT_EQ(run(cat("ota file set EF_SMSP --record 2 --hex ", record, card)).exit_code, 0);
    EXPECT_THAT(run("ota file get EF_SMSP --hex --field record=2" + card).out, HasSubstr(record));
    EXPECT_EQ(run("ota file get EF_SPN EF_UST --json" + card).last_line()["outcome"], Value("done"));
    for (const char* wrong : {"get", "set EF_SPN ''", "set EF_SPN 'Net #1'", "set EF_SPN --hex 0G",
                              "set EF_SPN 'Longer than sixteen letters'"}) {
        const Ran ran = run(cat("ota file ", wrong, card));
        EXPECT_EQ(ran.exit_code, 2) << wrong;
        EXPECT_THAT(ran.out, IsEmpty());
    }
}

TEST_F(FirstContact, AListOfApdusIsAScript) {
    write("list.txt", "# The name\r\n00 A4 00 0C 02 6F46  # EF_SPN\r\n\r\n00:b0:00:00:05\r\n");
    EXPECT_THAT(run("ota send --to virtual list.txt").out, HasSubstr("0054657374"));
    EXPECT_THAT(run("ota build --json --spi 0000 list.txt").out, HasSubstr("00A4000C026F4600B0000005"));
    write("list.txt", "00A4000C026F46\n\n00D600000501\n");
    EXPECT_THAT(run("ota send --to virtual list.txt").err, HasSubstr("list.txt:3"));
}

// The packet is one of pySim's tests, which a real sysmoISIM-SJA5 has answered.
TEST_F(FirstContact, TheSysmocomProfilesBuildAPublishedPacket) {
    write("sja.csv",
          "ICCID,KIC3,KID3\n8999900000000123451,300102030405060708090A0B0C0D0E0F,301102030405060708090A0B0C0D0E0F\n");
    for (const char* profile : {"sysmoisim-sja2", "sysmoisim-sja5"}) {
        EXPECT_EQ(run(cat("ota build --json --keys sja.csv --spi 0619 --data 00A40004023F00 --profile ", profile))
                      .last_line()["packet"],
                  Value("00201506193535B00011AE733256918D050B87C94FBFE12E4DC402F262C41CF67F2F"));
    }
}

TEST_F(FirstContact, TheTs48ProfileWorksWithItsBuiltInKeys) {
    for (const char* keys : {"ts48", "ts48-v1"}) {
        write("card.yaml", cat("extends: usim\nvirtual_card: {keys: [", keys, ".yaml]}\n"));
        EXPECT_THAT(run(cat("ota file get EF_SPN --to virtual:./card.yaml --profile ts48 --keys ", keys)).out,
                    testing::AllOf(HasSubstr("TAR B00140, SPI 1619, key set 2"), HasSubstr("Outcome: done")));
    }
}

}  // namespace
}  // namespace ota::test
