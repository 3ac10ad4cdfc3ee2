#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/files/key_file.hpp>
#include <lib23048/remote/load_file.hpp>
#include <tests/support/support.hpp>

namespace ota::test {
namespace {

constexpr const char* applet_aid = "F00000000100000000000000ABCDEF01";

class AppletCli : public testing::Test, public Shell {
public:
    AppletCli() {
        const PackageId toolkit{Aid::from_hex("A0000000090003FFFFFFFF8910710002")};
        write("lib.ijc", as_text(make_empty_load_file({Aid::from_hex("F000000002")}, {}).content));
        write("app.ijc", as_text(make_empty_load_file({Aid::from_hex("F000000001")}, {Aid::from_hex(applet_aid)},
                                                      {toolkit, {Aid::from_hex("F000000002")}}, 900)
                                     .content));
        write("card.yaml", cat("extends: usim\nvirtual_card:\n  non_volatile_memory: 4000\n  applets:\n    ",
                               applet_aid, ": {behaviour: display, menu: [News], text: Hi}"));
    }

    std::string ota(const std::string& arguments) const {
        const Ran ran = run(cat("ota ", arguments, " --to virtual:", profile, " --card-state state.yaml"));
        return ran.out + ran.err;
    }

    std::string profile = "card.yaml";
};

TEST_F(AppletCli, AnAppletLivesFromInstallToDelete) {
    for (const char* way :
         {"", " --application card-manager-expanded", " --script-format indefinite --max-sms-parts 1"}) {
        EXPECT_THAT(ota(cat("applet install lib.ijc", way)), HasSubstr("Outcome: done"));
        EXPECT_THAT(
            ota(cat("applet install app.ijc --menu 1=5", way)),
            testing::AllOf(HasSubstr("Packet 2 of "), HasSubstr("SET UP MENU: 5 'News'"), HasSubstr("Outcome: done")));
        EXPECT_THAT(ota("send --tar ABCDEF --data 00"), HasSubstr("DISPLAY TEXT: 'Hi'"));
        EXPECT_THAT(ota("send --tar ABCDEF --data 00 --spi 0001"), HasSubstr("security level is too low"));
        ota(cat("applet lock ", applet_aid, way));
        EXPECT_THAT(ota(cat("applet list", way)), HasSubstr(cat("{aid: ", applet_aid, ", state: locked")));
        EXPECT_THAT(ota("send --tar ABCDEF --data 00"), Not(HasSubstr("DISPLAY TEXT")));
        EXPECT_THAT(ota(cat("applet unlock ", applet_aid, way)), HasSubstr("'News'"));
        ota(cat("applet delete F000000001 --with-applets", way));
        ota(cat("applet delete F000000002", way));
        EXPECT_THAT(ota(cat("applet list", way)), HasSubstr("list packages: []"));
    }
}

TEST_F(AppletCli, EachFailureNamesItsLikelyCause) {
    EXPECT_THAT(ota("applet install app.ijc"), HasSubstr("Load these first: F000000002 1.0"));
    ota("applet install lib.ijc");
    EXPECT_THAT(ota("applet install app.ijc --non-volatile-memory 5000"), HasSubstr("less free memory"));
    EXPECT_THAT(ota("applet install app.ijc"), HasSubstr("--replace"));
    EXPECT_THAT(ota("applet install app.ijc --replace --applet-tars B00001"),
                HasSubstr("a TAR or menu identifier may be taken"));
    EXPECT_THAT(ota("applet install app.ijc --replace"), HasSubstr("Outcome: done"));
    EXPECT_THAT(ota("applet delete F000000002"), HasSubstr("another package imports it"));
    EXPECT_THAT(ota("applet delete F00000000199"), HasSubstr("a package's is not its applet's"));
}

TEST_F(AppletCli, BadInputIsRefusedBeforeACounterIsSpent) {
    write("cut.ijc", read_text(directory() / "app.ijc").substr(0, 500));
    for (const std::string& arguments :
         {std::string("applet install cut.ijc"), std::string("applet install app.ijc --timers 9"),
          std::string("applet install app.ijc --block-size 1"),
          std::string("applet install app.ijc --bearer cb --block-size 5"),
          "send --data " + std::string(70'000, '0')}) {
        EXPECT_EQ(run(cat("ota ", arguments, " --to virtual")).exit_code, 2) << arguments.substr(0, 60);
    }
    EXPECT_FALSE(std::filesystem::exists(directory() / "state"));
}

TEST_F(AppletCli, ALongListingIsContinuedInEitherForm) {
    std::string steps = "steps:\n";
    for (int i = 10; i < 40; ++i) {
        steps += cat("  - {install: ", applet_aid, ", package: F000000001, instance: F000000001000000000000000000", i,
                     "02}\n");
    }
    write("many.yaml", steps);
    for (const char* card : {"ts31048", "usim"}) {
        profile = card;
        run("rm -f state.yaml");
        ota("applet install lib.ijc");
        ota("applet install app.ijc");
        ota("send many.yaml");
        for (const char* way : {"", " --script-format expanded"}) {
            EXPECT_THAT(json_lines(ota(cat("applet list --json", way))).at(0)["steps"].items().at(1)["value"].items(),
                        SizeIs(31))
                << card << way;
        }
    }
}

TEST_F(AppletCli, TheCardTellsItsMemoryAndKeys) {
    write("data.yaml", "steps: [get_data: memory, get_data: FF20, get_data: keys, list: card]");
    EXPECT_THAT(ota("send data.yaml"),
                testing::AllOf(HasSubstr("{free_non_volatile_memory: 4000, free_volatile_memory: 8192, applets: 0}"),
                               HasSubstr("{id: 2, version: 12, type: aes, length: 24}"), HasSubstr("state: secured")));
}

TEST_F(AppletCli, ActionsReachThePhone) {
    EXPECT_THAT(ota("send $SRC/examples/scripts/roaming-with-refresh.yaml"),
                testing::AllOf(HasSubstr("REFRESH"), Not(HasSubstr("DISPLAY")), HasSubstr("Outcome: done")));
    write("fails.yaml", "steps: [on_error: {display_text: Oops}, read: 6F99, refresh: init]");
    EXPECT_THAT(ota("send fails.yaml"), testing::AllOf(HasSubstr("DISPLAY TEXT: 'Oops'"), Not(HasSubstr("REFRESH")),
                                                       HasSubstr("script-failed")));
}

TEST_F(AppletCli, KeysAreRotatedAndASecondRunFindsThatOut) {
    for (const int version : {1, 9, 10, 12}) {
        const std::string old_keys = cat(" --keys ", version == 12 ? "aes" : "ts31048", " --key-set ", version);
        const std::string rotate =
            cat("keys rotate --generate --rotate ", version, " --new-keys new", version, ".yaml", old_keys);
        EXPECT_THAT(ota(rotate), testing::EndsWith("Outcome: done\n"));
        EXPECT_THAT(ota("applet list" + old_keys), HasSubstr("Outcome: refused"));
        EXPECT_THAT(ota(cat("applet list --keys new", version, ".yaml --key-set ", version)),
                    HasSubstr("Outcome: done"));
        EXPECT_THAT(ota(rotate), HasSubstr("proved that it holds the new keys"));
    }
}

TEST_F(AppletCli, ARotationThatIsTriedAgainNeverChangesTheKik) {
    const std::string rotate = "keys rotate --generate --new-keys new.yaml --keys ";
    KeySet keys = load_key_sets(source_file("keysets/ts31048.yaml")).at(9);
    const auto save = [&](const char* name) {
        write(name, to_yaml(Value::Map{{"key_sets", Value::List{reveal(keys)}}}));
    };
    save("right.yaml");
    keys.kik = {};
    save("without.yaml");
    keys.kik = Key::generate(keys.kid.algorithm(), 16);
    save("typo.yaml");

    EXPECT_THAT(ota(rotate + "without.yaml"), HasSubstr("KIK"));
    EXPECT_THAT(ota(rotate + "right.yaml --dry-run"), HasSubstr("Nothing was sent"));
    EXPECT_NE(run("ls new.yaml").exit_code, 0);
    EXPECT_THAT(ota(rotate + "typo.yaml"), HasSubstr("script-failed"));
    EXPECT_THAT(ota(rotate + "right.yaml"), testing::AllOf(HasSubstr("another KIK"), Not(HasSubstr("Packet"))));
}

TEST_F(AppletCli, ABroadcastRunsButStaysUnconfirmed) {
    write("name.yaml", "steps: [{update: EF_SPN, value: Everyone}, {update: EF_OPLMNwAcT, value: [], size: 200}]");
    EXPECT_THAT(ota("send name.yaml --bearer cb"),
                testing::AllOf(HasSubstr("4 pages"), HasSubstr("unconfirmed"), HasSubstr("Cell broadcast has no PoR")));
    write("read.yaml", "steps: [read: EF_SPN]");
    EXPECT_THAT(ota("send read.yaml"), HasSubstr("Everyone"));
    EXPECT_THAT(ota("send read.yaml --bearer cb"), HasSubstr("only reads"));
}

TEST_F(AppletCli, TheDecoderNamesTheParametersOfAnInstall) {
    EXPECT_THAT(ota("applet install app.ijc --timers 3 --dry-run --script-format expanded"),
                testing::AllOf(HasSubstr("Script chaining"), HasSubstr("block 0, of a load file of"),
                               testing::ContainsRegex("timers +3")));
}

TEST_F(AppletCli, AnAppletOfSimAccessInstallsOnOldAndNewCardsAlike) {
    const PackageId access{Aid::from_hex("A0000000090003FFFFFFFF8910710001")};
    write("files.ijc",
          as_text(make_empty_load_file({Aid::from_hex("F000000001")}, {Aid::from_hex(applet_aid)}, {access}).content));
    for (const char* card : {"ts31048", "usim"}) {
        profile = card;
        run("rm -f state.yaml");
        EXPECT_THAT(ota("applet install files.ijc --toolkit none"), HasSubstr("6A80"));
        ota("applet delete F000000001");
        EXPECT_THAT(ota("applet install files.ijc --access full"), HasSubstr("Outcome: done")) << card;
        ota("applet delete F000000001 --with-applets");
        EXPECT_THAT(ota("applet install files.ijc --script-format expanded"), HasSubstr("Outcome: done")) << card;
    }
    EXPECT_THAT(ota("applet install files.ijc --replace --non-volatile-memory 0"),
                testing::AllOf(HasSubstr("6A84"), HasSubstr("warning: install")));
}

TEST_F(AppletCli, AddingAKeySetWithoutAKikWarnsOnStandardErrorAndInTheStep) {
    const std::string key = "000102030405060708090A0B0C0D0E0F";
    write("new.yaml", cat("key_sets: [{version: 14, algorithm: 3des2, kic: ", key, ", kid: ", key, "}]"));
    const Ran ran = run("ota keys rotate --add --new-keys new.yaml --to virtual:usim --json");
    EXPECT_EQ(ran.exit_code, 0) << ran.out;
    EXPECT_THAT(ran.err, HasSubstr("warning: put key set 14: Key set 14 is added without a KIK"));
    EXPECT_THAT(text_of(ran.last_line()["steps"].items().at(0)["warning"]), HasSubstr("without a KIK"));
}

TEST_F(AppletCli, KeysInTheExtendedFormatReadTheSame) {
    write("data.yaml", "steps: [get_data: keys]");
    write("extended.yaml", "extends: usim\nvirtual_card: {extended_key_information: true}");
    const Value basic = json_lines(ota("send data.yaml --json")).at(0)["steps"].items().at(0);
    profile = "extended.yaml";
    const Value extended = json_lines(ota("send data.yaml --json")).at(0)["steps"].items().at(0);
    EXPECT_THAT(text_of(extended["data"]), HasSubstr("C008020CFF8800180000"));
    EXPECT_EQ(extended["value"], basic["value"]);
}

TEST_F(AppletCli, ARefreshThatResetsTheCardLosesNoPor) {
    write("reset.yaml", "steps: [refresh: card-reset]");
    for (const char* route : {"report", "submit"}) {
        const std::string output = ota(cat("send reset.yaml --trace --por-route ", route));
        EXPECT_THAT(output, HasSubstr("Outcome: done")) << route;
        EXPECT_THAT(output, testing::ContainsRegex("> 80F2020C00\n< [0-9A-F]*\n# reset")) << route;
    }
}

TEST_F(AppletCli, TheCounterIsAmongTheCausesOfSilence) {
    write("silent.yaml", "extends: usim\nvirtual_card: {error_rules: current-silent}");
    profile = "silent.yaml";
    const std::string key = "000102030405060708090A0B0C0D0E0F";
    const Value result =
        json_lines(ota(cat("send --json --data 00A4000C023F00 --algorithm 3des2 --key-set 9 --kic-key ", key,
                           " --kid-key ", key)))
            .at(0);
    EXPECT_THAT(text_of(result["findings"].items().at(0)["message"]), HasSubstr("the counter"));
}

TEST_F(AppletCli, TheEnvelopeNamesTheServiceCentre) {
    EXPECT_THAT(ota("applet list --trace"), HasSubstr("82028381"
                                                      "060791990900000000"
                                                      "8B"));
    EXPECT_THAT(ota("applet list --trace --service-centre +44123"), HasSubstr("82028381"
                                                                              "0604914421F3"
                                                                              "8B"));
}

}  // namespace
}  // namespace ota::test
