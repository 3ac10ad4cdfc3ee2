#include <csignal>
#include <set>
#include <thread>
#include <utility>

#include <lib23048/common/text.hpp>
#include <tests/support/rotation_bench.hpp>
#include <tests/support/server_bench.hpp>

namespace ota::test {
namespace {

/// What becomes of one packet.
enum class Fate : std::uint8_t { arrives, lost, por_lost, late, crash_before_sending, crash_before_por };
constexpr int fate_count = 6;

class Rotation : public RotationBench {
public:
    /// Gives the packets their fates in turn, and lets all later ones arrive.
    std::string run(const std::string& request, std::vector<Fate> fates = {}) {
        std::size_t next = bearer->sent.size();
        const JobId job = submit(request);
        for (fates.resize(40); outcome(job) == "open"; pass(61s)) {
            for (; next < bearer->sent.size(); ++next, fates.erase(fates.begin())) {
                const Transmission sent = bearer->sent[next];
                const Fate fate = fates.at(0);
                const Bytes report = fate == Fate::lost || fate == Fate::late || fate == Fate::crash_before_sending
                                         ? Bytes()
                                         : to_card(sent);
                late.insert(late.end(), fate == Fate::late ? 1 : 0, sent);
                if (fate >= Fate::crash_before_sending) {
                    restart();
                }
                tick({{Kind::accepted, sent.ticket}});
                if (fate == Fate::arrives && !report.empty()) {
                    por(report);
                }
            }
        }
        return outcome(job);
    }

    bool card_has_new_keys() const { return *card->memory().key_set(9) != keys; }

    /// They reach the card after the job has ended.
    std::vector<Transmission> late;
};

constexpr const char* use_key_set = "{data: 00A4000C023F00, security: {key_set: 9}}";

class RotationUnderRules : public Rotation, public testing::WithParamInterface<std::tuple<const char*, int>> {};

TEST_P(RotationUnderRules, WhateverBecomesOfTheFirstThreePacketsTheCardStaysReachable) {
    const std::string rotate = cat("{script: {steps: [{put_key: 9, generate: true}]}, resends: 1, security: {key_set: ",
                                   std::get<1>(GetParam()), "}}");
    std::set<std::string> outcomes;
    for (int code = 0; code < fate_count * fate_count * fate_count; ++code) {
        SCOPED_TRACE(code);
        fresh_card(std::get<0>(GetParam()));
        const std::string result = run(rotate, {Fate(code % fate_count), Fate(code / fate_count % fate_count),
                                                Fate(code / fate_count / fate_count)});
        for (const Transmission& sent : std::exchange(late, {})) {
            to_card(sent);
        }
        outcomes.insert(result);
        ASSERT_TRUE(result == "unconfirmed" || (result == "done") == card_has_new_keys()) << result;
        ASSERT_EQ(run(use_key_set), "done");
        ASSERT_EQ(store::Cards(store).get(iccid).key_sets.at(9), *card->memory().key_set(9));
    }
    EXPECT_THAT(outcomes, testing::IsSupersetOf({"done", "undelivered"}));
}

INSTANTIATE_TEST_SUITE_P(Keys, RotationUnderRules,
                         testing::Values(std::tuple{"release-5", 9}, std::tuple{"current", 9},
                                         std::tuple{"current-silent", 9}, std::tuple{"current", 10}),
                         [](const auto& each) { return cat("case", each.index); });

TEST_F(Rotation, WithNoAnswerAtAllBothKeySetsAreKeptUntilALaterJobFindsOut) {
    fresh_card("current");
    EXPECT_EQ(run("{script: {steps: [{put_key: 9, generate: true}]}}", std::vector(40, Fate::por_lost)), "unconfirmed");
    EXPECT_EQ(store::Cards(store).get(iccid).key_sets.at(9), keys);
    EXPECT_EQ(must(store::Cards(store).get(iccid).pending_keys).keys, *card->memory().key_set(9));
    EXPECT_EQ(run(use_key_set), "done");
    EXPECT_FALSE(store::Cards(store).get(iccid).pending_keys);
}

TEST_F(Rotation, AForgedPorChangesNoKey) {
    fresh_card("current");
    submit("{script: {steps: [{put_key: 9, generate: true}]}}");
    por(from_hex("000E0A000000 0000000001 00 00 019000"));
    time_out();
    EXPECT_EQ(store::Cards(store).get(iccid).key_sets.at(9), keys);
}

TEST_F(Rotation, NeitherAFailedReceiptNorAnUnclearAnswerDropsTheNewKeys) {
    for (const std::string answer : {"", "009000", "016310", "016200", "016581", "016F00"}) {
        fresh_card("current");
        const JobId job =
            submit("{script: {steps: [{put_key: 9, generate: true}]}, resends: 0, security: {key_set: 9}}");
        const Transmission change = bearer->sent.back();
        to_card(change);
        report(Kind::accepted);
        answer.empty() ? report(Kind::missed) : por(EngineBench::answer(ResponseStatus::ok, answer));
        pass(2s);
        const store::Card stored = store::Cards(store).get(iccid);
        EXPECT_EQ(stored.key_sets.at(9), keys) << answer;
        EXPECT_EQ(must(stored.pending_keys).keys, *card->memory().key_set(9)) << answer;
        por(to_card(bearer->sent.back()));
        EXPECT_EQ(outcome(job), "done") << answer;
    }
}

TEST_F(Rotation, AProbeThatTheCardRefusesWithAnErrorDoesNotEndTheProof) {
    fresh_card("current-silent");
    const JobId job = submit("{script: {steps: [{put_key: 9, generate: true}]}, resends: 0, security: {key_set: 9}}");
    for (int i = 0; i < 2; ++i) {  // The PUT KEY, and the probe under the new keys.
        report(Kind::accepted);
        report(Kind::missed);
        pass(2s);
    }
    por(to_card(bearer->sent.at(2)));
    EXPECT_EQ(outcome(job), "undelivered");
    EXPECT_FALSE(progress(job).may_have_run());
    EXPECT_FALSE(store::Cards(store).get(iccid).pending_keys);
}

TEST_F(Rotation, AWrongKikLeavesTheOldKeys) {
    fresh_card("current");
    card->memory().put_key_set({9, keys.kic, keys.kid, keys.kic});
    EXPECT_EQ(run("{script: {steps: [{put_key: 9, generate: true}]}}"), "script-failed");
    EXPECT_FALSE(store::Cards(store).get(iccid).pending_keys);
    EXPECT_EQ(run(use_key_set), "done");
}

TEST_F(Rotation, ANewKeySetIsAddedUnderTheSecuringOnesKik) {
    fresh_card("current");
    const std::string key = "00112233445566778899AABBCCDDEEFF";
    EXPECT_EQ(run(cat("{script: {steps: [{put_key: 8, add: true, algorithm: 3des2, kic: ", key, ", kid: ", key,
                      "}]}, security: {key_set: 9}}"),
                  {Fate::por_lost}),
              "done");
    EXPECT_EQ(run("{data: 00A4000C023F00, security: {key_set: 8}}"), "done");
}

TEST_F(Rotation, ALostAdditionIsSettledAndCanBeRepeated) {
    fresh_card("current");
    const std::string key = "00112233445566778899AABBCCDDEEFF";
    const std::string add = cat("{script: {steps: [{put_key: 8, add: true, algorithm: 3des2, kic: ", key,
                                ", kid: ", key, "}]}, resends: 0, security: {key_set: 9}}");
    EXPECT_EQ(run(add, {Fate::lost}), "undelivered");
    EXPECT_FALSE(store::Cards(store).get(iccid).pending_keys);
    EXPECT_EQ(run(add), "done");

    // As when the old key file is given again: the card refuses the PUT KEY, but holds the keys.
    store::Cards(store).update({.iccid = iccid, .msisdn = msisdn, .profile = "usim", .key_sets = {{9, keys}}});
    EXPECT_EQ(run(add), "done");
}

TEST_F(Rotation, ALostChangeIsSettledWhenTheCounterMustBeOneHigher) {
    fresh_card("current");
    EXPECT_EQ(run("{script: {steps: [{put_key: 9, generate: true}]}, resends: 0, security: {key_set: 9, spi: 1E19}}",
                  {Fate::lost}),
              "undelivered");
    EXPECT_EQ(run(use_key_set), "done");
}

using KilledServer = ServerBench;

TEST_F(KilledServer, EveryCardStaysReachableThroughRotations) {
    start(24, {.faults = {.seed = 3, .delay = 8ms, .drop = 0.15, .repeat = 0.1, .lose_ack = 0.1}});
    for (int kill = 0; kill < 10; ++kill) {
        submit_to_all("{script: {steps: [{put_key: 1, generate: true}]}, timeout: 0.1, retry_delay: 0.05, resends: 1}");
        std::this_thread::sleep_for(kill * 7ms);
        server->stop(SIGKILL);
        restart();
    }
    call("GET", "/status?wait=100");
    std::size_t rotated = 0;
    for (std::size_t i = 0; i < 24; ++i) {
        Value job;
        for (int attempt = 0; attempt < 20 && job["outcome"] != "done"; ++attempt) {
            job = run_job(i, "{script: {steps: [read: EF_AD]}, timeout: 0.1, retry_delay: 0.05}");
        }
        EXPECT_EQ(job["outcome"], Value("done")) << i;
        rotated += call("GET", "/jobs?outcome=done&card=" + subscriber(i).iccid)["jobs"].items().size() - 1;
    }
    EXPECT_GT(rotated, 100U);
}

}  // namespace
}  // namespace ota::test
