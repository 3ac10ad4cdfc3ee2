#include <lib23048/common/text.hpp>
#include <lib23048/remote/expanded.hpp>
#include <lib23048/remote/script_run.hpp>
#include <tests/support/support.hpp>

namespace ota::test {
namespace {

ScriptRun expanded_run(const std::string& steps, ScriptFormat format = ScriptFormat::expanded, std::size_t room = 1000,
                       bool chaining = false) {
    return {script_from(steps), {ApplicationKind::usim_files, room, format, chaining}};
}

TEST(Expanded, SeveralReadsShareOnePacketAndEachGetsItsAnswer) {
    ScriptRun run = expanded_run("[read: EF_AD, read: EF_ACC]");
    EXPECT_EQ(to_hex(run.packet_data()), "AA20220700A4000C026FAD220500B0000000220700A4000C026F78220500B0000000");
    run.accept(from_hex("AB0D 800104 2303AA9000 2303BB9000"));
    EXPECT_EQ(run.state(), StepState::done);
    EXPECT_EQ(run.results()[0].data, Bytes{0xAA});
    EXPECT_EQ(run.results()[1].data, Bytes{0xBB});
}

TEST(Expanded, TheIndefiniteFormAnswersEveryCommand) {
    ScriptRun run = expanded_run("[read: EF_AD, read: EF_ACC]", ScriptFormat::indefinite);
    EXPECT_THAT(to_hex(run.packet_data()), testing::MatchesRegex("AE802207.*B00000000000"));
    run.accept(from_hex("AF80 23029000 2303AA9000 23026A82 0000"));
    EXPECT_EQ(run.results()[0].data, Bytes{0xAA});
    EXPECT_THAT(run.failure(), StartsWith("Step 2 (read EF_ACC): SELECT 6F78 answered 6A82"));
}

TEST(Expanded, ActionsAreTheObjectsOfTs102223) {
    EXPECT_EQ(to_hex(expanded_run("[{refresh: files, files: [EF_SPN]}]").packet_data()),
              "AA1781018181128103010101820281829207013F007FFF6F46");
    EXPECT_EQ(
        to_hex(expanded_run("[{refresh: steering-of-roaming, networks: [{plmn: 001-01, access: 5g}]}]").packet_data()),
        "AA158101818110810301010782028182720500F1100800");
    EXPECT_EQ(to_hex(expanded_run("[on_error: {display_text: 'No'}]").packet_data()),
              "AA13810181820E8103012180820281028D03044E6F");
    EXPECT_THAT(error_of([] { expanded_run("[refresh: init]", ScriptFormat::compact); }),
                HasSubstr("needs the expanded format"));
}

TEST(Expanded, AResetComesAfterAnEarlyResponse) {
    ScriptRun run = expanded_run("[select: EF_AD, refresh: card-reset]");
    EXPECT_THAT(to_hex(run.packet_data()), HasSubstr("6FAD8101828109810301010482028182"));
    run.accept(from_hex("AB07 800103 23029000"));
    EXPECT_EQ(run.state(), StepState::done);
}

TEST(Expanded, EachPacketOfAChainSaysItsPlaceAndRepeatsTheErrorAction) {
    const auto packets = expanded_run("[on_error: {play_tone: negative}, {update: 6F46, hex: " + std::string(120, 'A') +
                                          "}, {update: 6F46, hex: " + std::string(120, 'B') +
                                          "}, {update: 6F46, hex: " + std::string(120, 'C') + "}]",
                                      ScriptFormat::expanded, 110, true)
                             .preview()
                             .packets;
    ASSERT_THAT(packets, SizeIs(3));
    for (std::size_t i = 0; i < 3; ++i) {
        EXPECT_EQ(to_hex(packets[i]).substr(4, 16), cat("83010", i + 1, "810181820C"));
    }
}

TEST(Expanded, AScriptGoesOnWithoutChainingIfTheCardHasNone) {
    for (const char* refusal : {"AB06 800101 830102", "AB06 800101 830103", "AB06 800101 900101"}) {
        ScriptRun run = expanded_run("[{update: EF_UST, value: {enable: [1]}}]", ScriptFormat::expanded, 100, true);
        EXPECT_THAT(to_hex(run.packet_data()), StartsWith("AA13830101"));
        run.accept(from_hex(refusal));
        EXPECT_EQ(to_hex(run.packet_data()), "AA10220700A4000C026F38220500B0000000");
        run.accept(from_hex("AB08 800102 2303009000"));
        EXPECT_EQ(to_hex(run.packet_data()), "AA11220700A4000C026F38220600D600000101");
    }
}

TEST(Expanded, ARawCommandKeepsItsLe) {
    for (const auto& [apdu, sent] : {std::pair{"00A40004026F0710", "00A40004026F0710"},
                                     {"80CB000000", "80CB000000"},
                                     {"0084000008", "0084000008"},
                                     {"00B00000", "00B0000000"},
                                     {"0044000000", "00440000"}}) {
        EXPECT_EQ(to_hex(expanded_run(cat("[apdu: '", apdu, "']")).packet_data()).substr(8), sent);
    }
}

TEST(Expanded, ErrorsOfTheScriptItselfAreExplained) {
    for (const auto& [response, cause] : {std::pair{"AB06 800101 900101", "does not know a tag"},
                                          {"AB06 800101 830101", "lost the chain"},
                                          {"AB07 800101 23029000", "stopped after 1 of 2"},
                                          {"016E00", "does not take the expanded"}}) {
        ScriptRun run = expanded_run("[read: EF_AD]");
        run.accept(from_hex(response));
        EXPECT_EQ(run.state(), StepState::failed);
        EXPECT_THAT(run.failure(), HasSubstr(cause));
    }
}

TEST(Expanded, AMalformedScriptIsReadUpToTheFault) {
    using enum expanded::BadFormat;
    EXPECT_EQ(expanded::parse_script(from_hex("AA08 220400A40000 9900")),
              (expanded::Script{false, {Apdu{0, 0xA4}}, unknown_tag}));
    EXPECT_EQ(expanded::parse_script(from_hex("AA05 220300A400")).bad_format, wrong_length);
    EXPECT_EQ(expanded::parse_script(from_hex("AA01 22")).bad_format, length_missing);
    EXPECT_EQ(to_hex(encode(expanded::Response{.executed = 128})), "AB0480020080");
}

TEST(Expanded, APinInRawDataIsNoticed) {
    EXPECT_TRUE(expanded_run("[data: AA0F220D00200001083939393939393939]").can_block_pin());
}

}  // namespace
}  // namespace ota::test
