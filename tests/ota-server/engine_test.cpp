#include <tests/support/engine_bench.hpp>

namespace ota::test {
namespace {

using Jobs = EngineBench;

TEST_F(Jobs, TheCounterAndThePacketAreCommittedBeforeThePacketLeaves) {
    bearer->on_send = [&](const Transmission& sent) {
        // Through a connection of the test's own, which sees only what is committed.
        EXPECT_EQ(store::Cards(store).counters(iccid).at(9), Counter(1));
        EXPECT_EQ(progress(1).exchanges.at(0).packet, sent.packet);
    };
    submit();
    EXPECT_THAT(bearer->sent, SizeIs(1));
}

TEST_F(Jobs, NothingLeavesIfTheStoreFails) {
    store.database().run_script(
        "CREATE TRIGGER full BEFORE UPDATE OF progress ON jobs BEGIN SELECT RAISE(ABORT, 'disk full'); END");
    EXPECT_THAT(error_of([&] { submit(); }), HasSubstr("disk full"));
    EXPECT_THAT(bearer->sent, IsEmpty());
    store.database().run_script("DROP TRIGGER full");
    tick();
    EXPECT_EQ(last_header().counter, Counter(1));
}

TEST_F(Jobs, ACardsJobsRunOneAfterTheOther) {
    const JobId first = submit();
    const JobId second = submit();
    ASSERT_THAT(bearer->sent, SizeIs(1));
    const Bytes first_por = answer();
    por(first_por);
    EXPECT_EQ(outcome(first), "done");
    EXPECT_EQ(last_header().counter, Counter(2));
    por(first_por);
    pass(10s);
    EXPECT_EQ(outcome(second), "open") << "a repeat of the first PoR says nothing of the second job";
    por(answer(ResponseStatus::ok, "016A82"));
    EXPECT_EQ(outcome(second), "script-failed");
}

TEST_F(Jobs, AResendIsTheSameBytesAndEndsUnconfirmed) {
    const JobId job = submit();
    for (int i = 0; i < 3; ++i) {
        time_out();
    }
    ASSERT_THAT(bearer->sent, SizeIs(3));
    EXPECT_EQ(bearer->sent[0].packet, bearer->sent[2].packet);
    EXPECT_EQ(outcome(job), "unconfirmed");
}

TEST_F(Jobs, APacketWithNoCheckedCounterIsNeverResent) {
    const JobId job = submit("{data: 00A4000C023F00, security: {counter_mode: informative}}");
    restart();
    tick();
    pass(1h);
    EXPECT_THAT(bearer->sent, SizeIs(1));
    EXPECT_EQ(outcome(job), "unconfirmed");
}

TEST_F(Jobs, CounterLowIsARefusalAtFirstAndUnconfirmedAfterAResend) {
    const JobId refused = submit();
    por(answer(ResponseStatus::counter_low, ""));
    pass(2s);
    EXPECT_EQ(outcome(refused), "refused");
    const JobId resent = submit();
    time_out();
    por(answer(ResponseStatus::counter_low, ""));
    pass(2s);
    EXPECT_EQ(outcome(resent), "unconfirmed");
}

TEST_F(Jobs, TheAnswerToADuplicateMayOvertakeTheRealOne) {
    const JobId job = submit();
    por(answer(ResponseStatus::counter_low, ""));
    por(answer());
    EXPECT_EQ(outcome(job), "done");
}

TEST_F(Jobs, AnUnauthenticatedPorIsShownButNeverYieldsDone) {
    const JobId forged = submit();
    por(from_hex("000E0AB00001 0000000001 00 00 019000"));
    time_out();
    EXPECT_EQ(outcome(forged), "unconfirmed");
    EXPECT_TRUE(progress(forged).unauthenticated);
    const JobId refused = submit();
    por(from_hex("000B0AB00001 0000000000 00 01"));
    pass(2s);
    EXPECT_EQ(outcome(refused), "refused");
    EXPECT_THAT(to_json(to_value(progress(refused))["por"]), HasSubstr("unauthenticated-por"));
    EXPECT_EQ(store::Cards(store).counters(iccid).at(9), Counter(2));
}

TEST_F(Jobs, APorUnderOtherKeysIsNotDone) {
    const JobId job = submit();
    KeySet other = keys;
    std::swap(other.kic, other.kid);
    por(secure_response(last_header(), other, ResponseStatus::ok, from_hex("019000")));
    time_out();
    EXPECT_EQ(outcome(job), "unconfirmed");
    EXPECT_THAT(progress(job).detail, HasSubstr("do not verify"));
}

TEST_F(Jobs, UndeliveredTakesAFailureOfEveryAttempt) {
    const JobId rejected = submit();
    report(Kind::rejected);
    EXPECT_EQ(outcome(rejected), "undelivered");
    const JobId unknown = submit("{data: 00A4000C023F00, resends: 1}");
    time_out();
    report(Kind::missed);
    pass(60s);
    EXPECT_EQ(outcome(unknown), "unconfirmed");
}

TEST_F(Jobs, APhoneThatWasOffIsTriedAgainLater) {
    const JobId job = submit();
    report(Kind::accepted);
    report(Kind::missed);
    pass(29s);
    EXPECT_THAT(bearer->sent, SizeIs(1));
    pass(1s);
    EXPECT_THAT(bearer->sent, SizeIs(2));
    por(answer());
    EXPECT_EQ(outcome(job), "done");
}

TEST_F(Jobs, CounterLowAfterAFailedReceiptIsNoRefusal) {
    const JobId job = submit();
    report(Kind::accepted);
    report(Kind::missed);
    pass(30s);
    por(answer(ResponseStatus::counter_low, ""));
    pass(2s);
    EXPECT_EQ(outcome(job), "unconfirmed");
}

TEST_F(Jobs, AnAnnouncedResponseIsAwaited) {
    const JobId job = submit();
    por(answer(ResponseStatus::response_follows_by_sms_submit, ""));
    report(Kind::delivered);
    pass(15s);
    report(Kind::missed);
    pass(15s);
    EXPECT_EQ(outcome(job), "open");
    por(answer());
    EXPECT_EQ(outcome(job), "done");
}

TEST_F(Jobs, APorFindsItsJobByNumberInAnyFormOrByItsChecksum) {
    const JobId first = submit();
    const Bytes first_por = answer();
    add_card("8999900000000000002", "999010000002");
    store::Cards(store).raise_counter("8999900000000000002", 9, Counter(50));
    const JobId second = submit("{data: 00A4000C023F00}", "8999900000000000002");
    por(first_por, "999010000002");
    por(answer(), "");
    EXPECT_EQ(outcome(first), "open");
    EXPECT_EQ(outcome(second), "done");
    por(first_por, "0010000001");
    EXPECT_EQ(outcome(first), "done");
}

TEST_F(Jobs, AnAnonymousPorThatFitsTwoJobsSettlesNeither) {
    add_card("8999900000000000002", "999010000002");
    const JobId first = submit();
    const JobId second = submit("{data: 00A4000C023F00}", "8999900000000000002");
    por(answer(), "");
    EXPECT_EQ(outcome(first) + outcome(second), "openopen");
}

TEST_F(Jobs, AnAnonymousPorWaitsForACardThatAnotherHasLocked) {
    if (!tests_use_postgres()) {
        GTEST_SKIP() << "interop.postgres_test runs it";
    }
    const JobId first = submit();
    const Bytes first_por = answer();
    add_card("8999900000000000002", "999010000002");
    store::Cards(store).raise_counter("8999900000000000002", 9, Counter(50));
    const JobId second = submit("{data: 00A4000C023F00}", "8999900000000000002");
    store.in_transaction([&] {
        store.database().run("SELECT 1 FROM cards WHERE iccid = $1 FOR UPDATE", {iccid});
        por(first_por, "");
        por(answer(), "");
    });
    EXPECT_EQ(outcome(first) + " " + outcome(second), "open done");
    tick();
    EXPECT_EQ(outcome(first), "done");
}

TEST_F(Jobs, ARestartGoesOnInMidScriptWithTheSamePacket) {
    const JobId job = submit("{script: {steps: [read: EF_AD, read: EF_ACC]}}");
    por(answer(ResponseStatus::ok, "02900001"));
    restart();
    tick();
    pass(2s);
    ASSERT_THAT(bearer->sent, SizeIs(3));
    EXPECT_EQ(bearer->sent[1].packet, bearer->sent[2].packet);
    por(answer(ResponseStatus::ok, "02900002"));
    EXPECT_EQ(outcome(job), "done");
    EXPECT_EQ(progress(job).steps.items().at(0)["data"], Value("01"));
}

TEST_F(Jobs, TheBlockingCounterIsNotSentUnasked) {
    store::Cards(store).raise_counter(iccid, 9, Counter(Counter::blocked_value - 1));
    EXPECT_EQ(outcome(submit()), "undelivered");
    EXPECT_THAT(bearer->sent, IsEmpty());
}

}  // namespace
}  // namespace ota::test
