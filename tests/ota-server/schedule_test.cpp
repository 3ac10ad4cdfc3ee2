#include <lib23048/common/text.hpp>
#include <ota-server/store/campaigns.hpp>
#include <tests/support/engine_bench.hpp>

namespace ota::test {
namespace {

/// Campaigns, late PoRs and failover, on the engine's own clock.
class Scheduling : public EngineBench {
public:
    void start(int cards, const std::string& schedule,
               const std::string& request = "{data: 00A4000C023F00, resends: 0}") {
        add_cards(cards);
        start_campaign(schedule, request);
    }
    void answer_all(ResponseStatus status = ResponseStatus::ok, std::string_view data = "019000") {
        for (const std::size_t end = bearer->sent.size(); answered < end; ++answered) {
            const Transmission sent = bearer->sent[answered];
            por(secure_response(open_command(sent.packet, keys).header, keys, status, from_hex(data)), sent.address);
        }
        tick();
    }

    std::size_t answered = 0;
};

TEST_F(Scheduling, NothingGoesBeforeTheStartOrOutsideTheWindow) {
    now = parse_time("2100-01-01T12:00Z");
    start(1, "{start: '2100-01-02T00:00Z', window: '23:00-02:00+02:00'}");
    pass(9h + 30min);
    EXPECT_EQ(state(), "scheduled");
    pass(3h);
    EXPECT_THAT(bearer->sent, IsEmpty()) << "the window closed at midnight UTC";
    pass(20h + 30min);
    answer_all();
    EXPECT_EQ(state(), "finished");
}

TEST_F(Scheduling, TheRateIsKept) {
    start(9, "{rate: 2}");
    for (int step = 0; step < 40; ++step) {
        pass(50ms);
    }
    EXPECT_THAT(bearer->sent, SizeIs(5));
}

TEST_F(Scheduling, ATrialGoesFirstAndHaltsAtAFailure) {
    start(8, "{trial: 2}");
    EXPECT_THAT(bearer->sent, SizeIs(2));
    answer_all(ResponseStatus::ok, "016A82");
    EXPECT_EQ(state(), "halted");
    EXPECT_THAT(bearer->sent, SizeIs(2));
    change_campaign(resume);
    EXPECT_THAT(bearer->sent, SizeIs(4)) << "a second trial";
    answer_all();
    answer_all();
    EXPECT_EQ(counts().at("done"), 6);
}

TEST_F(Scheduling, ABusyCardHoldsUpNeitherTheRateNorOnceCancelledTheTrial) {
    submit();
    start(5, "{rate: 1, trial: 2}");
    pass(2s);
    ASSERT_THAT(bearer->sent, SizeIs(2));
    answered = 1;
    answer_all();
    cancel_job(2);
    pass(1s);
    EXPECT_EQ(state(), "running");
}

TEST_F(Scheduling, ALaterTryThatReachesTheCardIsJudged) {
    start(1, "{trial: 1, retries: 1, retry_after: 1h}");
    report(Kind::missed);
    pass(1h);
    answered = 1;
    answer_all(ResponseStatus::ok, "016A82");
    EXPECT_EQ(store.tallies(store::tries_scope(1))["script-failed"], 1);
}

TEST(Windows, MayEndAtMidnightButNeedTwoTimes) {
    Schedule schedule;
    read_schedule(parse_yaml("{window: '22:00-24:00'}", "schedule").node(), schedule);
    EXPECT_TRUE(schedule.is_open(parse_time("2100-01-01T23:59Z")));
    EXPECT_FALSE(schedule.is_open(parse_time("2100-01-01T00:00Z")));
    EXPECT_THROW(read_schedule(parse_yaml("{window: '10:00-10:00'}", "schedule").node(), schedule), Error);
}

TEST_F(Scheduling, AGoodTrialLetsTheRestGoUntilTooManyFail) {
    start(60, "{trial: 2, halt_percent: 50, halt_after: 6}");
    answer_all();
    EXPECT_EQ(state(), "running");
    answer_all(ResponseStatus::tar_unknown, "");
    EXPECT_EQ(state(), "halted");
    EXPECT_LT(bearer->sent.size(), 20U);
    EXPECT_EQ(store::Campaigns(store).failures(1).at(0).cause, "the TAR is unknown");
}

TEST_F(Scheduling, APhoneThatIsOffIsTriedAgainUntilTheCampaignExpires) {
    now = parse_time("2100-01-01T12:00Z");
    start(2, "{retries: 9, retry_after: 1h, rate: 1, expires: '2100-01-01T14:30Z'}");
    report(Kind::missed);
    EXPECT_EQ(counts().at("queued"), 2);
    change_campaign(ota::pause);
    pass(2h);
    EXPECT_THAT(bearer->sent, SizeIs(1));
    change_campaign(resume);
    EXPECT_EQ(bearer->sent.at(1).packet, bearer->sent[0].packet) << "only the acknowledgement may have been lost";
    report(Kind::missed);
    change_campaign(ota::pause);
    pass(1h);
    EXPECT_EQ(state(), "finished");
    EXPECT_EQ(counts().at("undelivered"), 2);
    EXPECT_THAT(progress(2).detail, HasSubstr("expired"));
}

TEST_F(Scheduling, WhatMayHaveArrivedIsTriedAgainWithTheSameBytes) {
    start(1, "{retries: 1, retry_after: 1h}", "{data: 00A4000C023F00, resends: 1}");
    time_out();
    time_out();
    pass(1h);
    pass(5s);
    ASSERT_THAT(bearer->sent, SizeIs(3));
    EXPECT_EQ(bearer->sent[2].packet, bearer->sent[0].packet);
    por(answer());
    EXPECT_EQ(outcome(1), "done");
}

TEST_F(Scheduling, OnlyAPacketThatNeverLeftIsMadeAnew) {
    start(1, "{retries: 1, retry_after: 1h}");
    tick({{.kind = Kind::missed, .ticket = bearer->sent.back().ticket, .never_sent = true}});
    pass(1h);
    EXPECT_EQ(last_header().counter, Counter(2));
}

TEST_F(Scheduling, APacketWithNoCheckedCounterIsNotTriedAgainOnAReceiptsWord) {
    start(1, "{retries: 1, retry_after: 1h}", "{data: 00A4000C023F00, security: {counter_mode: informative}}");
    report(Kind::accepted);
    report(Kind::missed);
    pass(2s);
    pass(1h);
    EXPECT_THAT(bearer->sent, SizeIs(1));
    EXPECT_EQ(outcome(1), "undelivered");
    EXPECT_TRUE(progress(1).may_have_run());
}

TEST_F(Scheduling, ACampaignThatRetriesTheUndeliveredGoesOnWithTheSameBytes) {
    start(1, "{}", "{script: {steps: [read: EF_AD, read: EF_ACC]}, resends: 0}");
    por(answer(ResponseStatus::ok, "02900001"));
    report(Kind::accepted);
    report(Kind::missed);
    pass(2s);
    ASSERT_EQ(outcome(1), "undelivered");
    Campaign retry{.bearer = "smsc", .request = store::Campaigns(store).get(1).request};
    store::Campaigns(store).add(retry, {.campaign = 1, .outcomes = {Outcome::undelivered}}, now);
    tick();
    ASSERT_THAT(bearer->sent, SizeIs(3));
    EXPECT_EQ(bearer->sent[2].packet, bearer->sent[1].packet);
    por(answer(ResponseStatus::counter_low, ""));
    pass(2s);
    EXPECT_EQ(outcome(2), "unconfirmed") << "the first copy has run";
}

TEST_F(Scheduling, ALatePorSettlesItsJobButAForgedOneDoesNot) {
    start(1, "{}");
    time_out();
    const Bytes late = answer();
    submit();
    por(from_hex("000E0AB00001 0000000001 00 00 019000"));
    EXPECT_EQ(outcome(1), "unconfirmed");
    por(late);
    EXPECT_EQ(outcome(1), "done");
    EXPECT_EQ(outcome(2), "open");
    EXPECT_EQ(counts(), (store::Tallies{{"cancelled", 0},
                                        {"done", 1},
                                        {"queued", 0},
                                        {"refused", 0},
                                        {"running", 0},
                                        {"script-failed", 0},
                                        {"unconfirmed", 0},
                                        {"undelivered", 0}}));
}

TEST_F(Scheduling, ACampaignWaitsForACardThatIsBusy) {
    submit();
    start(1, "{}");
    EXPECT_THAT(bearer->sent, SizeIs(1));
    answer_all();
    pass(1s);
    answer_all();
    EXPECT_EQ(state(), "finished");
}

TEST_F(Scheduling, OnlyAVerifiedCounterLowMovesTheCounter) {
    submit("{data: 00D6000001AA, recover_counter: true}");
    por(answer(ResponseStatus::counter_low, ""));
    pass(3s);
    EXPECT_EQ(last_header().counter, Counter(18));
    por(from_hex("000B0AB00001 0000000012 00 02"));
    pass(3s);
    EXPECT_EQ(outcome(1), "refused");
    EXPECT_EQ(store::Cards(store).counters(iccid).at(9), Counter(18));
    submit("{data: 00D6000001AA, recover_counter: true}");
    por(answer());
    EXPECT_EQ(to_hex(must(open_command(bearer->sent.back().packet, keys).content).data), "00D6000001AA");
}

TEST_F(Scheduling, AStandbyLinkTakesOverJobsAndTheirResends) {
    auto owned = std::make_unique<RecordingBearer>();
    const RecordingBearer& standby = *owned;
    bearers.push_back({"second", std::move(owned), "smsc", true, 1});
    engine->rearrange_links();
    submit();
    EXPECT_THAT(standby.sent, IsEmpty());
    bearer->up = false;
    time_out();
    ASSERT_THAT(standby.sent, SizeIs(1));
    EXPECT_EQ(standby.sent[0].packet, bearer->sent[0].packet);
    por(answer());
    submit();
    EXPECT_THAT(standby.sent, SizeIs(2));
    EXPECT_EQ(outcome(1), "done");
}

}  // namespace
}  // namespace ota::test
