#include <lib23048/common/text.hpp>
#include <tests/support/card_bench.hpp>

namespace ota::test {
namespace {

using Card = CardBench;

TEST_F(Card, ASimDescribesAFileInItsHeader) {
    EXPECT_EQ(apdus("A0A40000020319 A0A40000026F10"), "9F0F");
    EXPECT_EQ(apdus("A0C000000F"),
              "000000066F10044000"
              "2F0001020303"
              "9000");
    EXPECT_EQ(apdus("A0A40000027F99"), "9404");
}

TEST_F(Card, AUiccDescribesAFileInItsFcp) {
    EXPECT_EQ(apdus("00A408040403196F0C"), "611D");
    EXPECT_EQ(apdus("00C0000000"), "6C1D");
    EXPECT_EQ(apdus("00C000001D"), "621B8205422100040283026F0C8A0105AB0580011B90008002000888009000");
}

TEST_F(Card, SelectionByIdentifierReachesOnlyNeighbours) {
    EXPECT_EQ(apdus("00A4000C026F03"), "6A82");
    EXPECT_EQ(apdus("00A4000C027F10 00A4000C020319 00A4000C026F03"), "9000");
    EXPECT_EQ(apdus("00A4000C022FE2"), "6A82");
    EXPECT_EQ(apdus("00A4000C027FFF"), "6A82") << "no application is active";
}

TEST_F(Card, TransparentFilesKeepToTheirBounds) {
    EXPECT_EQ(apdus("00A4080C0403196F03 00D6010202ABCD 00B0010103"), "FFABCD9000");
    EXPECT_EQ(apdus("00B0010401"), "6B00");
    EXPECT_EQ(apdus("00D6010302ABCD"), "6700");
    EXPECT_EQ(apdus("00B2010403"), "6981");
}

TEST_F(Card, TheRecordPointerStopsInALinearFileAndWrapsInACyclicOne) {
    EXPECT_EQ(apdus("00A4080C0403196F0C 00B2000204 00B2000204"), "AAAAAAAA9000");
    EXPECT_EQ(apdus("00B2000204"), "6A83");
    EXPECT_EQ(apdus("00A2010402AAAA 00C0000001"), "029000");
    EXPECT_EQ(apdus("00A4000C026F09 00B2000203 00B2000203 00B2000203"), "5555559000");
    EXPECT_EQ(apdus("8032000003000001 00C0000006"), "5555560000019000");
    EXPECT_EQ(apdus("00B2020403"), "5555559000");
    EXPECT_EQ(apdus("8032000003FF0000"), "9850");
}

TEST_F(Card, APinGuardsFilesBlocksAndUnblocks) {
    const std::string wrong = "002000010839393939FFFFFFFF";
    EXPECT_EQ(apdus("00A4080C047F206F07 00B0000001"), "6982");
    EXPECT_EQ(apdus(wrong), "63C2");
    EXPECT_EQ(apdus("002000010831313131FFFFFFFF 00B0000001"), "FF9000");
    EXPECT_EQ(apdus(cat(wrong, " ", wrong, " ", wrong)), "63C0");
    EXPECT_EQ(apdus("002000010831313131FFFFFFFF"), "6983");
    EXPECT_EQ(apdus("00B0000001"), "6982");
    EXPECT_EQ(apdus("002C000110313131313131313139393939FFFFFFFF " + wrong), "9000");
    card->reset();
    EXPECT_EQ(apdus("00A4080C047F206F07 00B0000001"), "6982");
}

TEST_F(Card, TheTypeDecidesTheClasses) {
    EXPECT_EQ(apdus("00A4040C07A0000000871002 A0A40000023F00"), "6E00");
    use("sim");
    EXPECT_EQ(apdus("00A4000C023F00"), "6E00");
    use("usim");
    EXPECT_EQ(apdus("A0A40000023F00"), "6E00");
}

TEST_F(Card, ARemoteScriptNeedsNoPinStopsAtAnErrorAndLeavesTheTerminalsSelection) {
    apdus("00A4080C0403196F02");
    EXPECT_EQ(over_the_air(0xB00001, "00A4000C026F07 00B0000000"), "029000080910100000103254");
    EXPECT_EQ(over_the_air(0x012345, "A0A40000020319 A0A40000026F02 A0D600000100 A0A40000023F00"), "039804");
    EXPECT_EQ(over_the_air(0xB00000, "00A4000C027FFF"), "016A82");
    EXPECT_EQ(apdus("00B0000003"), "5555559000");
}

TEST_F(Card, APorThatIsTooLongForTheReportFollowsBySubmit) {
    for (const auto& [profile, status] : {std::pair{"ts31048", "08"}, {"usim", "0B"}}) {
        use(profile);
        const Download answer = download(secure_command({Spi::from_hex("1201"), {}, {}, Tar(0xB00001), Counter(1)},
                                                        test_keys().at(9), from_hex("00A4000C026F6100B0000000")));
        EXPECT_EQ(to_hex(answer.report), cat("027100000B0AB00001000000000100", status));
        EXPECT_THAT(answer.short_messages(), SizeIs(2));
    }
}

TEST_F(Card, ItsStateSurvivesInAFile) {
    const TemporaryDirectory directory;
    const auto model = card::load_model(load_profile("ts31048"));
    card = card::make_virtual_card(model, directory.path() / "state.yaml");
    over_the_air(0xB00001, "00A4000C026F46 00D600010158");
    apdus("002000010839393939FFFFFFFF");
    card = card::make_virtual_card(model, directory.path() / "state.yaml");
    EXPECT_EQ(card->memory().counter(9), Counter(1));
    EXPECT_EQ(apdus("0020000100"), "63C2");
    EXPECT_EQ(over_the_air(0xB00001, "00A4000C026F46 00B0000101"), "02900058");
    EXPECT_EQ(model->files.at({0x7FFF, 0x6F46}).initial.data[1], 'T') << "the shared model must not change";
    EXPECT_THAT(error_of([&] {
                    card::make_virtual_card(card::load_model(load_profile("sim")), directory.path() / "state.yaml");
                }),
                HasSubstr("has no such file"));
}

TEST_F(Card, AnswersAnyCommandWithAStatusWord) {
    std::uint32_t random = 1;
    const auto next = [&] { return std::uint8_t((random = random * 1664525 + 1013904223) >> 24); };
    const Bytes instructions = from_hex("A4 B0 B2 D6 DC A2 32 20 24 26 28 2C 04 44 C0 C2 12 14 F2");
    for (int i = 0; i < 30'000; ++i) {
        if (i % 20 == 0) {
            apdus(cat("00A4080C0403196F", to_hex(std::uint8_t(next() % 19))));
        }
        Bytes command{from_hex("00 80 A0")[next() % 3], instructions[next() % instructions.size()],
                      std::uint8_t(next() % 2 == 0 ? 0 : next()), std::uint8_t(next() % 8), std::uint8_t(next() % 9)};
        command.resize(5 + next() % 2 * command[4], next());
        ASSERT_GE(card->transmit(command).size(), 2U) << to_hex(command);
    }
}

TEST_F(Card, EveryUiccHasTheHistoricalBytesAndARightCheckByte) {
    EXPECT_EQ(to_hex(card->reset().atr), "3B87801FC78031E073F621002A");
    use("ts31122-single");
    EXPECT_EQ(card->reset().atr, uicc::make_atr({.first_protocol = 1, .voltage_classes = 7}));
}

TEST_F(Card, BothApplicationsOfTheUsualCardAuthenticate) {
    // Test set 1 of TS 35.207; SRES and Kc are its RES, CK and IK folded as in TS 33.102 6.8.1.2.
    const std::string rand = "23553CBE9637A89D218AE64DAE47BF35";
    use("sim-usim");
    EXPECT_EQ(apdus("A088000010" + rand), "9408");
    EXPECT_EQ(apdus("A0A40000027F20 A088000010" + rand), "9804");
    EXPECT_EQ(apdus("A02000010831313131FFFFFFFF A088000010" + rand + " A0C000000C"), "46F8416AEAE4BE823AF9A08B9000");
    card->reset();
    EXPECT_THAT(apdus("00A4040C07A0000000871002 002000010831313131FFFFFFFF 008800812210" + rand +
                      "1055F328B43577B9B94A9FFAC354DFAFB300"),
                StartsWith("DB08A54211D5E3BA50BF10B40BA9A3C58B2A05BBF0D987B21BF8CB"));
}

TEST_F(Card, ADemandingCardCatchesACarelessTerminal) {
    const Shell shell;
    shell.write("card.yaml", "extends: ts31048\nvirtual_card: {terminal: {poll_interval: 20, service_centre: true}}");
    use((shell.directory() / "card.yaml").string());
    const std::string selection = "80C2000009D30782020181900101";
    EXPECT_EQ(apdus("80100000041F01F922 801200000F"), "D00D810301030082028182840201149000");
    EXPECT_EQ(apdus("801400000C810301030082028281830100"), "6A80");
    EXPECT_EQ(apdus(selection), "9300");
    EXPECT_EQ(apdus("801400001081030103008202828183010084020114 " + selection), "9000");
    EXPECT_EQ(download(Bytes(20)).status.hex(), "6A80");
}

TEST_F(Card, AStateFileOfTheLastReleaseOpens) {
    SKIP_WITHOUT_SHARED_DATA();
    card->memory().restore(load_yaml(shared_file("release-5fdd9b5/card-state.yaml")).node());
    EXPECT_EQ(card->memory().counter(9), Counter(1));
    EXPECT_EQ(apdus("00A4040C07A0000000871002 00A4000C026F46 00B0000107"), "4578616D706C659000");
}

}  // namespace
}  // namespace ota::test
