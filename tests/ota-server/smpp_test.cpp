#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/bearers/smpp/submitter.hpp>
#include <tests/support/property.hpp>
#include <tests/support/support.hpp>

namespace ota::test {
namespace {

using namespace std::chrono_literals;
using smpp::Command;

Bytes packed(const smpp::Pdu& pdu) {
    Bytes out;
    smpp::append_pdu(out, pdu);
    return out;
}

TEST(SmppPdu, OurReaderReadsWhatLibsmpp34Packs) {
    for_all([] {
        const bool in_payload = any_number(0, 1) == 1;
        smpp::Pdu pdu{.command = Command::deliver_sm, .sequence = std::uint32_t(any_number(1, 0x7FFFFFFF))};
        pdu.message = {"OTA",
                       {1, 1, std::string(any_number(0, 20), '5')},
                       {0, 1, "12"},
                       octet(any_number(0, 255)),
                       0x7F,
                       "",
                       1,
                       0xF6,
                       any_bytes(1, in_payload ? 1000 : 253),
                       in_payload,
                       std::string(any_number(0, 64), 'a'),
                       smpp::MessageState(any_number(1, 8))};
        RC_ASSERT(smpp::parse_pdu(packed(pdu)) == pdu);
    });
}

TEST(SmppPdu, ManyUnknownParametersAreSkipped) {
    Bytes pdu = packed({.command = Command::deliver_sm, .sequence = 1});
    for (int i = 0; i < 500; ++i) {
        append(pdu, from_hex("1401 0002 ABCD"));
    }
    append(pdu, from_hex("0424 0001 EE"));
    EXPECT_EQ(smpp::parse_pdu(pdu).message.user_data, Bytes{0xEE});
}

class Smpp : public testing::Test {
public:
    using Kind = BearerEvent::Kind;

    Smpp() {
        session.receive(packed({response_to(Command::bind_transceiver), 0, 1}), now);
        session.take_output();
    }

    std::vector<smpp::Pdu> output() {
        std::vector<smpp::Pdu> pdus;
        smpp::Framer().add(session.take_output(), [&](ByteView pdu) { pdus.push_back(smpp::parse_pdu(pdu)); });
        return pdus;
    }
    std::vector<smpp::Pdu> pump(Duration after = {}) {
        submitter.pump(&session, true, now += after);
        return output();
    }
    void add(Ticket ticket, std::size_t length = 20) {
        submitter.add({ticket, cat("99901000000", ticket), Bytes(length), 0, 60s}, now);
    }
    void answer(const smpp::Pdu& submit, const std::string& id, std::uint32_t status = 0) {
        submitter.take_answer({response_to(Command::submit_sm), status, submit.sequence, id}, now);
    }
    void receipt(std::string_view text) {
        submitter.take_message(
            {.source = {1, 1, "999010000001"}, .esm_class = 0x04, .user_data = to_bytes(as_bytes(text))}, 1);
    }
    std::vector<Kind> events() {
        std::vector<Kind> kinds;
        for (const BearerEvent& event : last_events = submitter.take_events()) {
            kinds.push_back(event.kind);
        }
        return kinds;
    }

    Time now = from_milliseconds(1'000'000);
    smpp::Settings settings;
    smpp::Session session{settings, Command::bind_transceiver, now};
    LinkMeter meter;
    smpp::Submitter submitter{settings, meter};
    std::vector<BearerEvent> last_events;
};

TEST_F(Smpp, ASubmitIsMarkedForDataDownload) {
    add(1);
    const smpp::Message message = pump().at(0).message;
    EXPECT_EQ(to_hex(Bytes{message.esm_class, message.protocol_id, message.data_coding}), "407FF6");
    EXPECT_EQ(message.validity_period, "000000000100000R");
}

TEST_F(Smpp, EachPartIsCountedByItsAnswer) {
    add(1, 300);
    const auto parts = pump();
    ASSERT_THAT(parts, SizeIs(3));
    answer(parts[0], "a");
    answer(parts[0], "a");
    answer(parts[1], "", 0x0B);
    EXPECT_EQ(meter.read().sms_sent, 3);
    EXPECT_EQ(meter.read().sms_accepted, 1) << "an answer that comes twice";
    answer(parts[2], "c");
    EXPECT_EQ(meter.read().sms_accepted, 2) << "it is paid for, though its packet has failed";
    EXPECT_EQ(meter.read().sms_refused.at(0x0B), 1);
}

TEST_F(Smpp, ReceiptsAreCountedByState) {
    for (const char* state : {"DELIVRD", "ENROUTE", "FAILED", "UNDELIV", "BUFFRED", "\"}"}) {
        receipt(cat("id:a stat:", state));
    }
    submitter.take_message({.esm_class = 0x04, .state = smpp::MessageState(200)}, 1);
    EXPECT_THAT(meter.read().receipts, ElementsAre(0, 1, 1, 0, 0, 2, 0, 3, 0));
}

TEST_F(Smpp, TheWindowHoldsSubmitsBack) {
    settings.window = 2;
    add(1, 400);
    const auto first = pump();
    ASSERT_THAT(first, SizeIs(2));
    answer(first[1], "b");
    EXPECT_THAT(pump(), SizeIs(1));
    EXPECT_THAT(events(), IsEmpty()) << "accepted takes every part";
}

TEST_F(Smpp, TheRateLimitSpacesSubmits) {
    settings.rate = 4;
    add(1, 1300);
    std::size_t sent = 0;
    for (int ms = 0; ms < 990; ++ms) {
        sent += pump(1ms).size();
    }
    EXPECT_EQ(sent, 4U);
}

TEST(SmppPace, NoSecondAtTheSmscHasMoreThanTheLicenceHoweverTheWayVaries) {
    for_all([] {
        const smpp::Settings settings{.rate = 100};
        smpp::Pace pace(settings);
        const Duration way = any_number(0, 1) * 30ms;
        // The first requests are held up most, so that their round trips mislead.
        const std::size_t slow = any_number(1, 60);
        std::vector<Time> arrivals;
        std::deque<std::pair<Time, Time>> unanswered;
        for (Time now = from_milliseconds(1'000'000); arrivals.size() < 250; now += 1ms) {
            for (; !unanswered.empty() && unanswered.front().second <= now; unanswered.pop_front()) {
                pace.note_answer(unanswered.front().first, now);
            }
            for (; pace.next(now) <= now; pace.note_request(now)) {
                const Time arrival = now + way + (arrivals.size() < slow ? any_number(40, 80) : any_number(0, 9)) * 1ms;
                arrivals.push_back(arrivals.empty() ? arrival : std::max(arrival, arrivals.back()));
                unanswered.emplace_back(now, arrivals.back() + way);
            }
        }
        for (std::size_t i = settings.rate; i < arrivals.size(); ++i) {
            RC_ASSERT(arrivals[i] - arrivals[i - settings.rate] >= 1s);
        }
        RC_ASSERT(arrivals.back() - arrivals.front() < 2700ms);
    });
}

TEST_F(Smpp, ALinkThatClosesSaysWhatBecameOfAllThatItHeld) {
    settings.window = 1;
    add(1);
    add(2);
    pump();
    submitter.recall({3, "999010000003", {"0A"}}, now);
    submitter.give_up(now);
    std::map<Ticket, Kind> kinds;
    for (const BearerEvent& event : submitter.take_events()) {
        kinds[event.ticket] = event.kind;
    }
    EXPECT_EQ(kinds, (std::map<Ticket, Kind>{{1, Kind::doubtful}, {2, Kind::postponed}, {3, Kind::postponed}}));
}

TEST_F(Smpp, ThrottlingBacksOffAndTriesTheSamePartAgain) {
    add(1);
    const smpp::Pdu first = pump().at(0);
    answer(first, "", 0x58);
    EXPECT_THAT(pump(99ms), IsEmpty());
    answer(pump(1ms).at(0), "", 0x58);
    EXPECT_THAT(pump(199ms), IsEmpty());
    EXPECT_EQ(pump(1ms).at(0).message, first.message);
}

TEST_F(Smpp, AVendorStatusRejectsThePacket) {
    add(1);
    answer(pump().at(0), "", 0x401);
    EXPECT_THAT(events(), ElementsAre(Kind::rejected));
    EXPECT_THAT(last_events[0].detail, HasSubstr("0x0401"));
}

TEST_F(Smpp, NoSecondHasMoreThanTheRateEvenIfTheSmscGetsSomeLate) {
    settings.rate = 50;
    settings.window = 50;
    add(1, 30'000);
    std::vector<Time> arrivals;
    std::vector<smpp::Pdu> on_the_way;
    for (int ms = 0; ms < 4000; ++ms) {
        std::ranges::move(pump(1ms), std::back_inserter(on_the_way));
        for (const smpp::Pdu& submit :
             ms > 500 && ms < 700 ? std::vector<smpp::Pdu>() : std::exchange(on_the_way, {})) {
            arrivals.push_back(now);
            answer(submit, "a");
        }
    }
    EXPECT_GT(arrivals.size(), 185U);
    for (std::size_t i = 50; i < arrivals.size(); ++i) {
        ASSERT_GE(arrivals[i] - arrivals[i - 50], 1s) << i;
    }
}

TEST_F(Smpp, AServerSendsItsShareOfTheRateAndOnlyWhileThatLasts) {
    settings.rate = 30;
    submitter.set_share({3, now + 1s, now + 3s});
    add(1, 30'000);
    std::vector<std::size_t> by_second(4);
    for (int ms = 0; ms < 3999; ++ms) {
        for (const smpp::Pdu& submit : pump(1ms)) {
            ++by_second[(ms + 1) / 1000];
            answer(submit, "a");
        }
    }
    EXPECT_THAT(by_second, ElementsAre(0, 10, 10, 0));
}

TEST_F(Smpp, AnUrgentPacketPassesTheQueue) {
    settings.window = 1;
    add(1);
    submitter.add({.ticket = 2, .address = "77", .packet = Bytes(20), .validity = 60s, .urgent = true}, now);
    EXPECT_EQ(pump().at(0).message.destination.digits, "77");
}

TEST_F(Smpp, AFullQueueDelaysOnlyThatPacket) {
    add(1);
    answer(pump().at(0), "", 0x14);
    add(2);
    answer(pump(1ms).at(0), "b");
    EXPECT_EQ(submitter.backlog().all, 0U);
    EXPECT_THAT(pump(900ms), IsEmpty());
    EXPECT_EQ(pump(300ms).at(0).message.destination.digits, "999010000001");
}

TEST_F(Smpp, StatusesArePassingOrFinalUnlessTheSettingsSayOtherwise) {
    settings.passing_statuses = {0x402};
    settings.final_statuses = {0x08};
    Ticket ticket = 0;
    for (const auto& [status, kind, never_sent] : {std::tuple{0x45, Kind::missed, false},
                                                   {0x0B, Kind::rejected, true},
                                                   {0x402, Kind::missed, false},
                                                   {0x08, Kind::rejected, false}}) {
        add(++ticket);
        answer(pump().at(0), "", status);
        ASSERT_THAT(events(), ElementsAre(kind)) << status;
        EXPECT_EQ(last_events[0].never_sent, never_sent) << status;
    }
}

TEST_F(Smpp, AnSmscThatRefusesEverythingPausesTheLinkUntilItTakesOne) {
    settings.window = 1;
    for (Ticket ticket = 1; ticket <= 60; ++ticket) {
        add(ticket);
    }
    while (submitter.pause().empty()) {
        answer(pump().at(0), "", 0x401);
    }
    const std::vector<Kind> kinds = events();
    EXPECT_EQ(std::ranges::count(kinds, Kind::rejected), 49);
    EXPECT_EQ(std::ranges::count(kinds, Kind::postponed), 11);
    add(61);
    EXPECT_THAT(pump(999ms), IsEmpty());
    answer(pump(1ms).at(0), "", 0x401);
    EXPECT_THAT(events(), ElementsAre(Kind::postponed));
    add(62);
    EXPECT_THAT(pump(1999ms), IsEmpty());
    answer(pump(1ms).at(0), "a");
    EXPECT_EQ(submitter.pause(), "");
}

TEST_F(Smpp, ALostBindIsMadeAgainAndCostsNoPacket) {
    add(1);
    answer(pump().at(0), "", 0x04);
    EXPECT_THAT(pump(), IsEmpty());
    EXPECT_THAT(session.ended(), HasSubstr("bind"));
    EXPECT_THAT(events(), IsEmpty());
    EXPECT_EQ(submitter.backlog().all, 1U);
}

TEST_F(Smpp, CancelSmIsSentForEachPartAndItsSilenceEndsNoSession) {
    submitter.recall({1, "+999010000001", {"0A", "0B"}}, now);
    const auto requests = pump();
    ASSERT_THAT(requests, SizeIs(2));
    EXPECT_EQ(requests[1].command, Command::cancel_sm);
    EXPECT_EQ(requests[1].id + requests[1].message.destination.digits, "0B999010000001");
    submitter.take_answer({response_to(Command::cancel_sm), 0x11, requests[0].sequence}, now);
    submitter.take_answer({response_to(Command::cancel_sm), 0, requests[1].sequence}, now);
    submitter.recall({2, "999010000002", {"0C"}}, now);
    submitter.recall({3, "999010000003", {""}}, now);
    EXPECT_THAT(pump(), SizeIs(1)) << "with no id it would cancel every message for that number";
    pump(29s);
    EXPECT_THAT(events(), ElementsAre(Kind::recalled, Kind::not_recalled, Kind::not_recalled));
    EXPECT_EQ(session.ended(), "");
}

TEST_F(Smpp, OnlyAFinalReceiptIsPassedOnWithThePhonesNumberWhereverThatIs) {
    for (const char* state : {"BUFFRED", "ENROUTE", "ACCEPTD", "UNKNOWN"}) {
        receipt(cat("id:7 stat:", state));
    }
    EXPECT_THAT(events(), IsEmpty());
    submitter.take_message({.source = settings.source,
                            .destination = {1, 1, "999010000002"},
                            .esm_class = 0x04,
                            .user_data = to_bytes(as_bytes("id:7 stat:FAILED err:027")),
                            .state = smpp::MessageState(130)},
                           5);
    ASSERT_THAT(events(), ElementsAre(Kind::missed));
    EXPECT_EQ(last_events[0].address, "999010000002");
    EXPECT_THAT(last_events[0].message_ids, ElementsAre("7"));
    EXPECT_EQ(last_events[0].acknowledgement, 5U);
}

TEST_F(Smpp, ALostLinkLeavesInDoubtOnlyWhatLeftWhole) {
    settings.window = 2;
    add(1);
    add(2, 200);
    add(3);
    pump();
    submitter.lose_session("reset", now);
    EXPECT_THAT(events(), ElementsAre(Kind::doubtful, Kind::missed));
    submitter.pump(nullptr, false, now + 60s);
    EXPECT_THAT(events(), ElementsAre(Kind::missed));
}

TEST_F(Smpp, AnUnansweredSubmitTimesOutEvenWhileTheReceiverIsDown) {
    add(1);
    pump();
    submitter.pump(&session, false, now + 30s);
    EXPECT_THAT(session.ended(), HasSubstr("no answer to submit_sm"));
}

TEST_F(Smpp, APorIsFoundInEveryShape) {
    const std::string por = "000E0AB0000000000000000000019000";
    const auto sar = [](std::string_view hex, std::uint8_t part) {
        return smpp::Message{.user_data = from_hex(hex), .sar_total = 2, .sar_sequence = part};
    };
    for (const auto& messages :
         std::vector<std::vector<smpp::Message>>{{{.esm_class = 0x41, .user_data = from_hex("027100" + por)}},
                                                 {{.esm_class = 0x00, .user_data = from_hex("027100" + por)}},
                                                 {{.esm_class = 0x10, .user_data = from_hex(por), .in_payload = true}},
                                                 {{.esm_class = 0x40},
                                                  {.user_data = from_hex("050003010202" + por.substr(8))},
                                                  {.user_data = from_hex("0700030102017100" + por.substr(0, 8))}},
                                                 {sar(por.substr(0, 8), 1), sar(por.substr(8), 2)}}) {
        for (const smpp::Message& message : messages) {
            submitter.take_message(message, 1);
        }
        ASSERT_THAT(events(), ElementsAre(Kind::response));
        EXPECT_EQ(to_hex(last_events[0].packet), por);
    }
    EXPECT_FALSE(submitter.take_message({.user_data = to_bytes(as_bytes("Hello, is this the hotline?"))}, 1));
}

TEST_F(Smpp, ASilentLinkIsProbedAndThenGivenUp) {
    session.tick(now + 30s);
    EXPECT_EQ(output().at(0).command, Command::enquire_link);
    session.tick(now + 59s);
    EXPECT_TRUE(session.bound());
    session.tick(now + 60s);
    EXPECT_THAT(session.ended(), HasSubstr("no answer to enquire_link"));
}

TEST_F(Smpp, BadPdusAreRefusedAndOnlyABadLengthEndsTheSession) {
    session.receive(from_hex("00000011 00000005 00000000 00000007 41  00000010 00000099 00000000 00000008"), now);
    const auto answers = output();
    ASSERT_THAT(answers, SizeIs(2));
    EXPECT_EQ(answers[0], (smpp::Pdu{Command::generic_nack, 2, 7}));
    EXPECT_EQ(answers[1], (smpp::Pdu{Command::generic_nack, 3, 8}));
    EXPECT_TRUE(session.bound());
    session.receive(as_bytes("HTTP/1.1 400"), now);
    EXPECT_THAT(session.ended(), HasSubstr("command_length"));
}

TEST_F(Smpp, ARefusedBindWithNoBodySaysWhy) {
    smpp::Session refused(settings, Command::bind_transceiver, now);
    refused.receive(from_hex("00000010 80000009 0000000E 00000001"), now);
    EXPECT_THAT(refused.ended(), HasSubstr("invalid password"));
}

}  // namespace
}  // namespace ota::test
