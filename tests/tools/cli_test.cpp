#include <set>

#include <lib23048/common/text.hpp>
#include <tests/support/support.hpp>
#include <tools/demo/test_network.hpp>

namespace ota::test {
namespace {

class Cli : public testing::Test, public Shell {};

constexpr const char* counted_keys =
    " --kic-key 000102030405060708090A0B0C0D0E0F --kid-key 101112131415161718191A1B1C1D1E1F ";

TEST_F(Cli, NamedOptionsGiveTheSamePacketAsOctets) {
    const std::string rest = cat(counted_keys, "--tar B00000 --counter 1 --data '00:a4:00:0c 02 3f00' --json");
    const Value named =
        run("ota build --algorithm aes --key-set 1 --checksum cc --ciphering yes --counter-mode higher" + rest)
            .last_line();
    EXPECT_EQ(named["packet"],
              Value("00281516191212B0000098BBF716B662C37FB4C1642E5DE53D30319C0A77DD4DFF92154E8E14EEC87CB7"));
    EXPECT_EQ(named, run("ota build --spi 1619 --kic 12 --kid 12" + rest).last_line());
}

TEST_F(Cli, WhatIsBuiltDecodesInEveryForm) {
    const std::string data(400, 'A');
    for (const auto& [bearer, form] :
         {std::pair{"sms", "user_data"}, {"sms", "envelopes"}, {"cb", "pages"}, {"cb", "envelopes"}}) {
        std::string lines;
        const Value built =
            run(cat("ota build --json --keys aes --key-set 12 --tar 123456 --data ", data, " --bearer ", bearer))
                .last_line();
        for (const Value& piece : built[form].items()) {
            lines += text_of(piece) + "\r\n";
        }
        write("input.txt", lines);
        const Ran ran = run("ota decode --json --keys aes - <input.txt");
        EXPECT_EQ(ran.exit_code, 0) << ran.out;
        EXPECT_EQ(ran.last_line()["data"], Value(data));
    }
}

TEST_F(Cli, APorAloneDecodesWithItsCommandsHeader) {
    const std::string command = cat("ota decode --json --spi 1619 --kic 15 --kid 15", counted_keys,
                                    "027100001C12B000000A9C6D5AB72E82FAD8D161959799390022835719AAFA771");
    EXPECT_EQ(run(command + "4").last_line()["data"], Value("019000"));
    EXPECT_EQ(run(command + "5").exit_code, 1);
}

TEST_F(Cli, ExitCodesTellUsageFromRefusalFromAbsence) {
    const std::string send = "ota send --tar B00001 --data 00A4000C026F07 ";
    for (const auto& [command, code] :
         std::vector<std::pair<std::string, int>>{{"ota --version", 0},
                                                  {"ota send --help", 0},
                                                  {"ota", 2},
                                                  {"ota build --bogus", 2},
                                                  {"ota decode 0G", 2},
                                                  {"ota decode missing.txt", 2},
                                                  {"ota decode 02700000150D0001", 1},
                                                  {"ota decode A0A40000023F00", 1},
                                                  {"ota build --spi 1619 --tar B00000 --data 00", 2},
                                                  {"ota build --spi 0000 --tar B00000 --data 00 --counter 0010", 2},
                                                  {send + "--to virtual", 0},
                                                  {send + "--to virtual:nothing", 2},
                                                  {send + "--to virtual --spi 0001", 1},
                                                  {send + "--to smpp://a:b@127.0.0.1:1 --spi 0001 --msisdn 1", 3},
                                                  {send + "--to smpp://a:b@127.0.0.1:1 --spi 0001", 2},
                                                  {"PCSCLITE_CSOCK_NAME=$PWD/none " + send + "--to pcsc --spi 0001", 3},
                                                  {"ota-server missing.yaml", 2}}) {
        const Ran ran = run(command);
        EXPECT_EQ(ran.exit_code, code) << command << '\n' << ran.err;
        EXPECT_TRUE(code < 2 || !ran.err.empty()) << command;
    }
}

TEST_F(Cli, NoErrorRepeatsAKeyOrAPassword) {
    for (const char* command :
         {"ota build --data 00 --kic-key 00112233445566778899AABBCCDDEE",
          "ota build x 00112233445566778899AABBCCDDEEFF", "ota build --data 00 --keys 00112233445566778899AABBCCDDEEFF",
          "ota send --to smpp://a:112233@127.0.0.1:x --spi 0001 --data 00 --msisdn 1"}) {
        const Ran ran = run(command);
        EXPECT_EQ(ran.exit_code, 2);
        EXPECT_THAT(ran.out + ran.err, Not(HasSubstr("112233")));
    }
}

TEST_F(Cli, AnOutputNeverReplacesAnotherArgumentsFile) {
    write("mine.yaml", "precious");
    for (const char* command :
         {"decode mine.yaml --annotate ./mine.yaml", "decode - --keys mine.yaml --annotate mine.yaml",
          "conform 31.048 --to virtual --card mine.yaml --html mine.yaml",
          "conform 31.048 --to virtual --junit new --html new"}) {
        EXPECT_THAT(run(cat("ota ", command, " </dev/null")).err, HasSubstr("names the same file"));
    }
    EXPECT_EQ(run("cat mine.yaml").out, "precious");
}

TEST_F(Cli, OutputThatIsLostIsAnError) {
    const Ran ran = run("(ota card --list-faults >/dev/full)");
    EXPECT_EQ(ran.exit_code, 2);
    EXPECT_THAT(ran.err, HasSubstr("standard output: cannot be written"));
}

TEST_F(Cli, EachHelpHasItsOwnExamples) {
    EXPECT_THAT(run("ota campaign --help").out,
                testing::AllOf(HasSubstr("\n  ota campaign pause ID\n"), Not(HasSubstr("ota send"))));
    EXPECT_THAT(run("ota-server backup --help").out, HasSubstr("\n  ota-server backup --config FILE FILE\n"));
}

TEST_F(Cli, HexMayBreakAfterTheUserDataHeader) {
    EXPECT_EQ(run("ota decode 027000 00150D00010000B0000000000000000000A4000C023F00").out,
              run("ota decode 02700000150D00010000B0000000000000000000A4000C023F00").out);
}

TEST_F(Cli, AFieldThatRunsIntoItsPasswordIsNotRepeated) {
    write("config.yaml", "bearers: {smsc: {type: smpp, address: '127.0.0.1:1', password:hunter2}}");
    EXPECT_THAT(run("ota-server --check config.yaml").err,
                testing::AllOf(HasSubstr("'password' runs into"), Not(HasSubstr("hunter2"))));
}

TEST_F(Cli, SendRemembersCountersButADryRunSpendsNone) {
    const std::string send =
        "ota send --json --to virtual --card-state card.yaml $SRC/examples/scripts/provider-name.yaml ";
    EXPECT_EQ(run(send + "--counter 41").last_line()["outcome"], Value("done"));
    EXPECT_EQ(json_lines(run(send + "--dry-run").out).at(0)["counter"], Value(42));
    EXPECT_EQ(run(send).last_line()["por"]["counter"], Value(42));
    const Value replay = run(send + "--counter 41").last_line();
    EXPECT_EQ(replay["outcome"], Value("refused"));
    EXPECT_EQ(replay["por"]["status"], Value("02"));
    EXPECT_EQ(run(send).last_line()["por"]["counter"], Value(43));
}

TEST_F(Cli, ParallelSendsNeverShareACounter) {
    const Ran ran = run(
        "for i in $(seq 12); do ota send --json --to virtual --data 00A4000C023F00 >$i.json & done; wait; cat *.json");
    std::set<std::int64_t> counters;
    for (const Value& line : json_lines(ran.out)) {
        counters.insert(number_of(line["por"]["counter"]));
    }
    EXPECT_THAT(counters, SizeIs(12));
}

TEST_F(Cli, WhatCanBlockARealCardTakesAFlag) {
    const std::string send = "ota send --to smpp://127.0.0.1:1 --msisdn 1 --keys ts31048 --key-set 9 --tar B00001 ";
    for (const char* risk : {"--data 002000010831313131FFFFFFFF", "--data 00A4000C023F00 --counter 0xFFFFFFFFFF"}) {
        EXPECT_THAT(run(send + risk).err, HasSubstr("--allow-blocking"));
        EXPECT_EQ(run(send + risk + " --allow-blocking").exit_code, 3);
    }
}

TEST_F(Cli, TheExampleScriptsRunAndATraceShowsTheEnvelope) {
    for (const char* name : {"provider-name", "roaming", "subscription"}) {
        const Ran ran =
            run(cat("ota send --to virtual:usim --trace --por-route submit $SRC/examples/scripts/", name, ".yaml"));
        EXPECT_THAT(ran.out, HasSubstr("Outcome: done"));
        EXPECT_THAT(ran.err, HasSubstr("> 80C20000"));
    }
}

TEST_F(Cli, TheDemoUpdatesEveryCard) {
    for (const char* options : {"--cards 5", "--cards 5 --only rfm"}) {
        const Ran ran = run(cat("ota demo --json ", options));
        EXPECT_EQ(ran.exit_code, 0) << ran.err;
        EXPECT_EQ(ran.last_line()["done"], Value(5));
    }
}

}  // namespace
}  // namespace ota::test
