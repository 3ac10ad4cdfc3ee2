#include <ota-server/campaigns/forecast.hpp>
#include <ota-server/store/purge.hpp>
#include <ota-server/store/schema.hpp>
#include <tests/support/waiting_bench.hpp>

namespace ota::test {
namespace {

TEST_F(Waiting, JobsThatWaitHoldNoPlaceInTheSendQueue) {
    add_cards(35);
    start_campaign("{}", for_a_day);
    EXPECT_THAT(bearer->sent, SizeIs(10));
    accept_all();
    EXPECT_THAT(bearer->sent, SizeIs(35));
    pass(60s);
    EXPECT_EQ(waiting(), 35);
    EXPECT_EQ(store::Jobs(store).tallies(1).at("sms"), 35);
}

TEST_F(Waiting, NothingIsResentWhileTheSmscHoldsACopyAndThePorIsFoundAfterARestart) {
    const JobId job = submit(for_a_day);
    EXPECT_EQ(bearer->sent.at(0).validity, 24h);
    accept();
    for (int hour = 0; hour < 23; ++hour) {
        restart();
        pass(1h);
    }
    receipt(Kind::delivered);
    pass(59s);
    por(answer());
    EXPECT_EQ(outcome(job), "done");
    EXPECT_THAT(bearer->sent, SizeIs(1));
    EXPECT_EQ(store.database().number("SELECT count(*) FROM messages"), 0);
}

TEST_F(Waiting, APacketThatWasDeliveredWithNoPorIsResentAfterTheTimeout) {
    submit(for_a_day);
    accept();
    pass(5h);
    receipt(Kind::delivered);
    pass(60s);
    ASSERT_THAT(bearer->sent, SizeIs(2));
    EXPECT_EQ(bearer->sent[1].packet, bearer->sent[0].packet);
    EXPECT_EQ(bearer->sent[1].validity, 19h - 60s);
}

TEST_F(Waiting, AnExpiredPacketIsUndeliveredAndOneWithNoReceiptIsWithdrawn) {
    const JobId expired = submit(for_a_day);
    accept();
    pass(24h + 30s);
    receipt(Kind::missed);
    pass(2s);
    EXPECT_EQ(outcome(expired), "undelivered");
    for (const auto& [kind, result] : {std::pair{Kind::recalled, "undelivered"}, {Kind::not_recalled, "unconfirmed"}}) {
        const JobId job = submit(for_a_day);
        accept({"0B", "0C"});
        receipt(Kind::delivered, "0B");
        pass(24h + 60s);
        EXPECT_THAT(bearer->recalls.back().message_ids, ElementsAre("0C"));
        answer_recall(kind);
        pass(2s);
        EXPECT_EQ(outcome(job), result);
    }
    EXPECT_THAT(bearer->sent, SizeIs(3));
}

TEST_F(Waiting, WithNoValidityTheLastReceiptIsWaitedForAndALaterOneStillCounts) {
    const JobId prompt = submit("{data: 00A4000C023F00, resends: 0}");
    EXPECT_EQ(bearer->sent.at(0).validity, 60s);
    accept();
    pass(61s);
    EXPECT_EQ(outcome(prompt), "open");
    receipt(Kind::missed);
    pass(1s);
    EXPECT_EQ(outcome(prompt), "undelivered");
    const JobId late = submit("{data: 00A4000C023F00, resends: 0}");
    accept({"0B"});
    pass(62s);
    EXPECT_EQ(outcome(late), "unconfirmed");
    receipt(Kind::missed, "0B", "");
    EXPECT_EQ(outcome(late), "undelivered");
    EXPECT_THAT(bearer->recalls, IsEmpty());
}

TEST_F(Waiting, AReceiptMatchesInEitherBaseAheadOfItsAnswerOrWithNoNumberButNotWithAnothers) {
    add_cards(2);
    const JobId job = submit("{data: 00A4000C023F00, security: {por: none}}");
    receipt(Kind::delivered, "ff");
    accept({"39F99DD5", "255"});
    receipt(Kind::delivered, "0972660181", "999020000001");
    EXPECT_EQ(outcome(job), "open");
    restart();
    receipt(Kind::delivered, "0972660181", "");
    EXPECT_THAT(progress(job).detail, HasSubstr("The packet was sent (a receipt)"));
}

TEST_F(Waiting, ThePartsOfAResponseAreJoinedOverARestart) {
    const JobId job = submit();
    accept();
    const Bytes whole = answer();
    const auto part = [&](std::string_view header, ByteView payload) {
        tick({{.kind = Kind::response_part, .address = msisdn, .packet = from_hex(cat(header, to_hex(payload)))}});
    };
    part("050003010202", ByteView(whole).subspan(9));
    restart();
    part("0700030102017100", ByteView(whole).first(9));
    EXPECT_EQ(outcome(job), "done");
}

TEST_F(Waiting, CancellingOrExpiringWithdrawsWhatTheSmscHolds) {
    now = parse_time("2100-01-01T12:00Z");
    const JobId single = submit(for_a_day);
    accept();
    cancel_job(single);
    answer_recall(Kind::recalled);
    EXPECT_EQ(store::Jobs(store).get(single).cause, "withdrawn");
    start_campaign("{retries: 3}", for_a_day);
    accept();
    pass(1h);
    change_campaign(cancel);
    pass(1s);
    answer_recall(Kind::recalled);
    EXPECT_TRUE(store::Campaigns(store).get(1).finished);
    start_campaign("{expires: '2100-01-01T15:00:01Z'}", for_a_day);
    EXPECT_EQ(bearer->sent.back().validity, 2h);
    accept();
    pass(2h);
    answer_recall(Kind::not_recalled);
    por(answer());
    EXPECT_THAT(bearer->recalls, SizeIs(3));
    EXPECT_EQ(outcome(1) + outcome(2) + outcome(3), "undeliveredundelivereddone");
}

TEST_F(Waiting, NoPacketIsKeptPastTheDailyWindow) {
    now = parse_time("2100-01-01T05:00Z");
    start_campaign("{window: '22:00-06:00'}", for_a_day);
    EXPECT_EQ(bearer->sent.at(0).validity, 1h);
}

TEST_F(Waiting, AWithdrawalThatALinkCouldNotAskForIsAskedForAgain) {
    const JobId job = submit(for_a_day);
    accept();
    cancel_job(job);
    answer_recall(Kind::postponed);
    ASSERT_THAT(bearer->recalls, SizeIs(2));
    answer_recall(Kind::recalled);
    EXPECT_EQ(store::Jobs(store).get(job).cause, "withdrawn");
    EXPECT_THAT(bearer->sent, SizeIs(1));
}

TEST_F(Waiting, ACancelledCampaignFinishesTheScriptOfAPhoneThatAnswers) {
    start_campaign("{}", "{script: {steps: [read: EF_AD, read: EF_ACC]}, validity: 1d}");
    por(answer(ResponseStatus::ok, "02900001"));
    accept();
    change_campaign(cancel);
    pass(30s);
    por(answer(ResponseStatus::ok, "02900002"));
    EXPECT_EQ(outcome(1), "done");
    EXPECT_THAT(bearer->recalls, IsEmpty());
}

TEST_F(Waiting, ASingleJobTakesTheCardFromAParkedCampaignWhoseSameBytesFollowIt) {
    start_campaign("{}", for_a_day);
    accept();
    pass(10s);
    const JobId urgent = submit("{data: 00A4000C023F00, resends: 0}");
    EXPECT_THAT(bearer->recalls, IsEmpty()) << "its PoR may be on the way";
    pass(50s);
    EXPECT_THAT(bearer->sent, SizeIs(1)) << "one packet at a time";
    answer_recall(Kind::recalled);
    EXPECT_EQ(last_header().counter, Counter(2));
    accept({"0B"});
    receipt(Kind::missed, "0B");
    pass(2s);
    EXPECT_EQ(outcome(urgent), "undelivered");
    ASSERT_THAT(bearer->sent, SizeIs(3));
    EXPECT_EQ(bearer->sent[2].packet, bearer->sent[0].packet);
    por(answer());
    EXPECT_EQ(state() + outcome(1), "finisheddone");
}

TEST_F(Waiting, BothOutcomesAreTrueWhicheverPacketReachesTheCardFirst) {
    for (const bool parked_one_comes_first : {true, false}) {
        const std::size_t first = bearer->sent.size();
        const JobId parked = store::Campaigns(store).get(start_campaign("{}", for_a_day)).first_job;
        accept();
        pass(1h);
        const JobId urgent = submit();
        answer_recall(Kind::not_recalled);
        pass(2s);
        if (parked_one_comes_first) {
            por(answer_to(first));
        }
        por(answer_to(first + 1));
        por(answer_to(first, ResponseStatus::counter_low, ""));
        pass(2s);
        EXPECT_EQ(outcome(urgent), "done");
        EXPECT_EQ(outcome(parked), parked_one_comes_first ? "done" : "unconfirmed");
    }
}

TEST_F(Waiting, SingleJobsPassCampaignsAndAHigherPriorityPassesALowerOne) {
    add_cards(40);
    start_campaign("{}", for_a_day);
    const JobId urgent = submit("{data: 00A4000C023F00}", "8999900000000001139");
    EXPECT_EQ(job_of(bearer->sent.back().ticket), urgent) << "though the send queue is full";
    EXPECT_TRUE(bearer->sent.back().urgent);
    const JobId first = store::Campaigns(store).get(start_campaign("{priority: 1}", for_a_day)).first_job;
    const std::size_t before = bearer->sent.size();
    accept_all();
    ASSERT_THAT(bearer->sent, SizeIs(40));
    for (std::size_t i = before; i < bearer->sent.size(); ++i) {
        EXPECT_GE(job_of(bearer->sent[i].ticket), first) << i;
    }
}

TEST_F(Waiting, ALatePorGoesOnWithTheScript) {
    for (const std::string schedule : {"{retries: 1}", "{}", ""}) {
        SCOPED_TRACE(schedule);
        const JobId job = schedule.empty()
                              ? submit(two_packets)
                              : store::Campaigns(store).get(start_campaign(schedule, two_packets)).first_job;
        time_out();
        pass(10min);
        por(answer(ResponseStatus::ok, "02900001"));
        EXPECT_EQ(outcome(job), "open");
        por(answer(ResponseStatus::ok, "02900002"));
        EXPECT_EQ(outcome(job), "done");
    }
    EXPECT_THAT(bearer->sent, SizeIs(6));
    EXPECT_TRUE(store::Campaigns(store).get(2).finished);
    EXPECT_EQ(sum_of(store::Jobs(store).tallies(), {"done", "unconfirmed"}), 3);
}

TEST_F(Waiting, ALatePorDoesNotLetAnOldScriptWriteOverALaterJob) {
    const JobId old = submit(two_packets);
    time_out();
    submit();
    por(answer());
    por(answer_to(0, ResponseStatus::ok, "02900001"));
    EXPECT_THAT(bearer->sent, SizeIs(2));
    EXPECT_THAT(progress(old).detail, HasSubstr("The rest of the script was not sent"));
}

TEST_F(Waiting, WhichJobIsLaterGoesByWhenTheyRanAndNotByTheirIds) {
    start_campaign("{start: '2100-01-01T00:00Z'}", two_packets);
    const JobId single = submit(two_packets);
    time_out();
    now = parse_time("2100-01-01T00:00Z");
    tick();
    time_out();
    por(answer_to(0, ResponseStatus::ok, "02900001"));
    EXPECT_EQ(outcome(single), "unconfirmed");
    por(answer_to(1, ResponseStatus::ok, "02900001"));
    ASSERT_THAT(bearer->sent, SizeIs(3));
    EXPECT_EQ(job_of(bearer->sent.back().ticket), 1);
}

TEST_F(Waiting, AnAttemptThatIsAcceptedLateStillGetsItsTimers) {
    const JobId job = submit(for_a_day);
    restart();
    tick();
    pass(2s);
    ASSERT_THAT(bearer->sent, SizeIs(2));
    tick({{.kind = Kind::accepted, .ticket = bearer->sent[0].ticket, .message_ids = {"0A"}, .receipt_follows = true}});
    tick({{.kind = Kind::rejected, .ticket = bearer->sent[1].ticket, .never_sent = true}});
    EXPECT_TRUE(store::Jobs(store).get(job).due);
    receipt(Kind::delivered);
    pass(60s);
    EXPECT_EQ(outcome(job), "unconfirmed");
}

TEST_F(Waiting, APhoneThatGoesOffBeforeAResendGivesWayAndThatHaltsNoTrial) {
    start_campaign("{trial: 1}", for_a_day);
    accept();
    receipt(Kind::delivered);
    pass(60s);
    accept({"0B"});
    pass(60s);
    EXPECT_EQ(waiting(), 1);
    const JobId urgent = submit();
    answer_recall(Kind::recalled);
    pass(2s);
    por(answer());
    EXPECT_EQ(outcome(urgent), "done");
    por(answer_to(0, ResponseStatus::counter_low, ""));
    pass(2s);
    EXPECT_EQ(outcome(1), "unconfirmed");
    EXPECT_EQ(sum_of(store.tallies(store::tries_scope(1)), {"unconfirmed"}), 0);
}

TEST_F(Waiting, ACampaignsJobIsAsUrgentAsTheSingleJobBehindIt) {
    start_campaign("{}", "{data: 00A4000C023F00}");
    bearer->up = false;
    tick({{.kind = Kind::postponed, .ticket = bearer->sent.back().ticket, .never_sent = true}});
    add_cards(40);
    start_campaign("{priority: 5}", for_a_day);
    submit();
    bearer->up = true;
    tick();
    EXPECT_EQ(std::ranges::count(bearer->sent, 1, [](const Transmission& sent) { return job_of(sent.ticket); }), 2);
}

TEST_F(Waiting, TimersWaitForThePorsThatTheSmscKeptDuringAnOutage) {
    const JobId job = submit();
    accept();
    bearer->up = false;
    tick();
    pass(1h);
    bearer->up = true;
    tick();
    pass(29s);
    EXPECT_THAT(bearer->sent, SizeIs(1));
    pass(1s);
    EXPECT_THAT(bearer->sent, SizeIs(2));
    EXPECT_EQ(outcome(job), "open");
}

TEST_F(Waiting, JobsWhoseBearerIsGoneCanBeCancelled) {
    add_cards(2);
    const JobId single = submit();
    start_campaign("{}", for_a_day);
    accept_all();
    bearers[0].pool = "sms";
    restart();
    cancel_job(single);
    EXPECT_THAT(progress(single).detail, HasSubstr("'smsc' is no longer configured"));
    change_campaign(cancel);
    dispatch::close_stranded_jobs(store, store::Campaigns(store).get(1), bearers);
    tick();
    EXPECT_EQ(counts().at("unconfirmed"), 1);
    EXPECT_TRUE(store::Campaigns(store).get(1).finished);
}

TEST_F(Waiting, APurgeKeepsTheJobThatAnOpenRetryGoesOnFrom) {
    const JobId earlier = submit("{data: 00A4000C023F00, resends: 0}");
    time_out();
    start_campaign("{start: '2100-01-01T00:00Z'}", for_a_day);
    store.database().run("UPDATE jobs SET continues = $1 WHERE campaign = 1", {earlier});
    store::Purge(now + 1h).step(store);
    EXPECT_EQ(outcome(earlier), "unconfirmed");
    change_campaign(cancel);
    store::Purge(now + 1h).step(store);
    EXPECT_THAT(error_of([&] { outcome(earlier); }), HasSubstr("purged"));
}

TEST_F(Waiting, PhonesThatWereNotReachedHaltNothingButSilentCardsDo) {
    add_cards(30);
    for (const bool delivered : {false, true}) {
        const std::size_t first = bearer->sent.size();
        const std::int64_t id = start_campaign("{halt_after: 5, retries: 1}", "{data: 00A4000C023F00, resends: 0}");
        accept_all();
        por(answer_to(first));
        for (std::size_t i = first + 1; delivered && i < bearer->sent.size(); ++i) {
            receipt(Kind::delivered, cat("m", bearer->sent[i].ticket), bearer->sent[i].address);
        }
        pass(62s);
        EXPECT_EQ(store::Campaigns(store).get(id).state, delivered ? CampaignState::halted : CampaignState::running);
    }
}

TEST_F(Waiting, ATrialDoesNotWaitForPhonesThatAreOffButNeedsSomeAnswer) {
    add_cards(30);
    start_campaign("{trial: 2, halt_after: 4}", for_a_day);
    for (const std::size_t expected : {2, 4, 4}) {
        accept_all();
        EXPECT_THAT(bearer->sent, SizeIs(expected));
        pass(60s);
    }
    EXPECT_THAT(store::Campaigns(store).get(1).reason, HasSubstr("Neither a PoR nor a receipt"));
    change_campaign(resume);
    accept_all();
    por(answer(), bearer->sent.back().address);
    pass(60s);
    accept_all();
    EXPECT_THAT(bearer->sent, SizeIs(30));
}

TEST_F(Waiting, ALinkThatIsDownOrPausedWritesNothingOff) {
    const JobId job = submit("{data: 00A4000C023F00, resends: 0}");
    bearer->up = false;
    tick({{.kind = Kind::postponed, .ticket = bearer->sent.back().ticket, .never_sent = true}});
    pass(1h);
    bearer->up = true;
    tick();
    ASSERT_THAT(bearer->sent, SizeIs(2));
    accept();
    bearer->up = false;
    pass(1h);
    bearer->up = true;
    por(answer());
    EXPECT_EQ(outcome(job), "done");
}

TEST_F(Waiting, AKeyChangeForAPhoneThatStaysOffKeepsBothKeysAndCostsOneSms) {
    const JobId job = submit("{script: {steps: [{put_key: 9, generate: true}]}, validity: 1d}");
    accept();
    pass(24h);
    receipt(Kind::missed);
    pass(2s);
    EXPECT_EQ(outcome(job), "unconfirmed");
    EXPECT_TRUE(store::Cards(store).get(iccid).pending_keys);
    EXPECT_THAT(bearer->sent, SizeIs(1));
}

TEST(Forecast, CountsTheRateTheWindowAndThePhonesThatAreOff) {
    const Time now = parse_time("2100-01-01T05:00Z");
    Campaign campaign{.size = 1'000'000};
    const Tallies jobs{{"held", 720'000}, {"sms", 560'000}};
    const Forecast plain = forecast(campaign, jobs, 400, now + 24h, now);
    EXPECT_EQ(plain.last_sent, now + 1h) << "two SMS for each card";
    EXPECT_EQ(plain.end, now + 25h);
    campaign.window = {22h, 6h};
    campaign.rate = 100;
    EXPECT_EQ(forecast(campaign, jobs, 400, {}, now).last_sent, parse_time("2100-01-01T23:00Z"));
    campaign.state = CampaignState::paused;
    EXPECT_FALSE(forecast(campaign, jobs, 400, {}, now).end);
}

}  // namespace
}  // namespace ota::test
