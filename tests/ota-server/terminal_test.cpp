#include <deque>

#include <ota-server/bearers/terminal.hpp>
#include <tests/support/support.hpp>

namespace ota::test {
namespace {

/// Expects commands that start as listed, and answers as listed.
class ScriptedCard : public CardLink {
public:
    ScriptedCard(std::initializer_list<std::pair<std::string, std::string>> steps, bool t1 = false)
        : steps_(steps), t1_(t1) {}
    ~ScriptedCard() override { EXPECT_THAT(steps_, IsEmpty()); }

    AnswerToReset reset() override { return {{0x3B, 0x00}, t1_}; }
    Bytes transmit(ByteView command) override {
        const auto [expected, answer] = steps_.at(0);
        steps_.pop_front();
        EXPECT_THAT(to_hex(command), testing::MatchesRegex(expected));
        return from_hex(answer);
    }

private:
    std::deque<std::pair<std::string, std::string>> steps_;
    bool t1_;
};

Download download_from(CardLink& card, bool start = false) {
    Terminal terminal(card);
    if (start) {
        terminal.start();
    }
    return terminal.download(MenuSelection{1});
}

TEST(Terminal, FallsBackToTheSimClassAndFetchesAnErrorPor) {
    ScriptedCard card{
        {"00A4040C.*", "6E00"}, {"8010.*", "6E00"}, {"A010.*", "9000"}, {"A0C2.*", "9E02"}, {"A0C0000002", "ABCD9000"}};
    const Download answer = download_from(card, true);
    EXPECT_EQ(to_hex(answer.report), "ABCD");
    EXPECT_EQ(answer.status.hex(), "9E02");
}

TEST(Terminal, ReadsAnIccidWithLetters) {
    ScriptedCard card{{"00A4.*3F00", "9000"}, {"00A4.*2FE2", "9000"}, {"00B000000A", "9868000A1B32F46587F9 9000"}};
    EXPECT_EQ(Terminal(card).read_iccid(), "898600A0B1234F56789");
}

TEST(Terminal, AsksForTheDataBehindAWarningAndTakesTheLengthItIsTold) {
    ScriptedCard card{{"80C2.*", "6200"}, {"00C0000000", "6C02"}, {"00C0000002", "ABCD9000"}};
    EXPECT_EQ(to_hex(download_from(card).report), "ABCD");
}

TEST(Terminal, JoinsResponseDataAndServesTheProactiveSessionAfterIt) {
    ScriptedCard card{{"80C2.*", "6101"},
                      {"00C0000001", "AB6101"},
                      {"00C0000001", "CD910B"},
                      {"801200000B", "D009810301260082028182 9000"},
                      {"801400000C810301260082028281830130", "9000"}};
    const Download answer = download_from(card);
    EXPECT_EQ(to_hex(answer.report), "ABCD");
    EXPECT_THAT(answer.proactive, SizeIs(1));
}

TEST(Terminal, TriesAgainWhileTheToolkitIsBusy) {
    ScriptedCard card{{"80C2.*", "9300"}, {"80F2000C00", "9000"}, {"80C2.*", "9000"}};
    EXPECT_EQ(download_from(card).status.hex(), "9000");
}

TEST(Terminal, SendsLeOverT1) {
    ScriptedCard card({{"00A4040C07A0000000871002", "9000"}, {"8010.*", "9000"}, {"80C2000009.{18}00", "ABCD6200"}},
                      true);
    EXPECT_EQ(to_hex(download_from(card, true).report), "ABCD");
}

TEST(Terminal, ACardThatGivesNoStatusIsGone) {
    ScriptedCard card{{"80C2.*", ""}};
    EXPECT_THAT(error_of([&] { download_from(card); }), HasSubstr("no status word"));
}

}  // namespace
}  // namespace ota::test
