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

    AnswerToReset reset() override {
        ++resets;
        return {{0x3B, 0x00}, t1_};
    }
    Bytes transmit(ByteView command) override {
        const auto [expected, answer] = steps_.at(0);
        steps_.pop_front();
        EXPECT_THAT(to_hex(command), testing::MatchesRegex(expected));
        return from_hex(answer);
    }

    int resets = 0;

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

TEST(Terminal, AnswersPollIntervalWithTheNearestDurationThatItKeeps) {
    using namespace std::chrono_literals;
    for (const auto& [asked, granted, interval] : {std::tuple{"0114", "0114", Tenths(20s)},
                                                   {"0002", "0002", Tenths(2min)},
                                                   {"020F", "020F", Tenths(15)},
                                                   {"0203", "0101", Tenths(1s)}}) {
        ScriptedCard card{{"80F2000C00", "910F"},
                          {"801200000F", cat("D00D8103010300820281828402", asked, "9000")},
                          {cat("80140000108103010300820282818301008402", granted), "9000"}};
        Terminal terminal(card);
        terminal.poll();
        EXPECT_EQ(terminal.poll_interval(), interval);
    }
}

TEST(Terminal, RefusesAReservedDurationAndObeysPollingOff) {
    ScriptedCard card{{"00A4.*", "9000"},
                      {"8010.*", "910F"},
                      {"801200000F", "D00D810301030082028182840203 01 9000"},
                      {"801400000C810301030082028281830132", "9000"},
                      {"80F2000C00", "910B"},
                      {"801200000B", "D009810301040082028182 9000"},
                      {"8014.*830100", "9000"}};
    Terminal terminal(card);
    terminal.start();
    EXPECT_EQ(terminal.poll_interval(), Tenths(300));
    terminal.poll();
    EXPECT_EQ(terminal.poll_interval(), std::nullopt);
}

TEST(Terminal, ResetsTheCardInPlaceOfAnsweringARefreshThatAsksForIt) {
    ScriptedCard card{{"80C2.*", "910B"},
                      {"801200000B", "D009810301010482028182 9000"},
                      {"80F2020C00", "9000"},
                      {"00A4040C.*", "9000"},
                      {"8010.*", "9000"}};
    EXPECT_THAT(download_from(card).proactive, SizeIs(1));
    EXPECT_EQ(card.resets, 1);
}

TEST(Terminal, ClosesAndOpensTheUsimForAnApplicationReset) {
    ScriptedCard card{{"80C2.*", "910B"},     {"801200000B", "D009810301010582028182 9000"},
                      {"80F2020C00", "9000"}, {"00A4044C.*", "9000"},
                      {"00A4040C.*", "9000"}, {"8014.*830100", "9000"}};
    download_from(card);
    EXPECT_EQ(card.resets, 0);
}

TEST(Terminal, AFailedGetResponseNeitherRepeatsNorDisownsTheEnvelope) {
    for (const char* status : {"9300", "6D00", "6E00"}) {
        ScriptedCard card{{"80C2.*", "6110"}, {"00C0000010", status}};
        EXPECT_FALSE(download_from(card).unread) << status;
    }
    ScriptedCard card{{"80C2.*", "6D00"}};
    EXPECT_TRUE(download_from(card).unread);
}

TEST(Terminal, KeepsAShortMessageThoughTheCardThenFails) {
    const Bytes command = encode(make_send_short_message({.destination = {0x81, "1"}, .message = {.user_data = {0}}}));
    ScriptedCard card{{"80C2.*", "9101"},
                      {"8012.*", "D00E810301130082028183 8B03020000 9000"},
                      {"8014.*", "9101"},
                      {"8012.*", to_hex(command) + "9000"},
                      {"8014.*", ""}};
    EXPECT_THAT(download_from(card).short_messages(), SizeIs(1)) << "the first is an SMS-COMMAND";
}

}  // namespace
}  // namespace ota::test
