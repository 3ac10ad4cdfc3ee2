#include <tests/support/server_bench.hpp>

namespace ota::test {
namespace {

using namespace std::chrono_literals;
using Network = ServerBench;

TEST_F(Network, EveryWayOfReturningAPorSettlesItsJob) {
    for (const char* style : {"plain", "acknowledgement", "anonymous", "discarded"}) {
        start(4, {.por_style = smsc::parse_por_style(style), .decimal_receipts = true},
              "bind: pair, message_payload: true");
        // Only a PoR that never comes may be given up: one that names no card counts only while its job waits.
        const bool is_discarded = style == std::string("discarded");
        submit_to_all(cat("{script: {steps: [read: EF_SPN]}, resends: 0, timeout: ", is_discarded ? "0.5" : "30", "}"));
        submit_to_all("{script: {steps: [read: EF_OPLMNwAcT]}, security: {por_route: submit}}");
        const Value jobs = call("GET", "/status?wait=60")["jobs"];
        EXPECT_EQ(number_of(jobs["done"]), is_discarded ? 4 : 8) << style;
        server.reset();
    }
}

TEST_F(Network, OnABadNetworkNoScriptRunsTwiceAndNoOutcomeIsUntrue) {
    start(150, {.faults = {.seed = 5,
                           .delay = 1ms,
                           .drop = 0.1,
                           .repeat = 0.2,
                           .reorder = 0.3,
                           .throttle = 0.1,
                           .disconnect = 0.02,
                           .lose_ack = 0.1}});
    submit_to_all("{script: {steps: [{increase: EF_ACM, by: 1}]}, timeout: 0.5, retry_delay: 0.1, resends: 6}");
    call("GET", "/status?wait=100");
    const Value jobs = call("GET", "/jobs?limit=1000")["jobs"];
    std::map<std::string, int> outcomes;
    for (std::size_t i = 0; i < 150; ++i) {
        const std::string outcome = text_of(jobs.items().at(i)["outcome"]);
        const int runs = network->read_file(subscriber(i), "EF_ACM").back();
        ++outcomes[outcome];
        EXPECT_LE(runs, outcome == "done" || jobs.items()[i]["may_have_run"] == Value(true) ? 1 : 0) << outcome;
        EXPECT_GE(runs, outcome == "done" ? 1 : 0);
    }
    EXPECT_GT(outcomes["done"], 100);
    EXPECT_EQ(outcomes[""], 0);
}

TEST_F(Network, ALostAcknowledgementLeavesAPacketUndeliveredThatHasRun) {
    start(1, {.faults = {.lose_ack = 1}});
    const Value job = run_job(0, "{script: {steps: [{increase: EF_ACM, by: 1}]}, resends: 0}");
    EXPECT_EQ(job["outcome"], Value("undelivered"));
    EXPECT_EQ(job["may_have_run"], Value(true));
    EXPECT_EQ(network->read_file(subscriber(0), "EF_ACM").back(), 1);
}

TEST_F(Network, PhonesThatComeOnLaterCostOneSmsEachWithinTheLicence) {
    start(120, {.faults = {.spread = 200ms, .off = 0.4, .off_for = 700ms}, .licence = 100}, "rate: 100, validity: 1d");
    const Value campaign = await(start_campaign("{all: true, script: {steps: [read: EF_AD]}, timeout: 20}"));
    EXPECT_EQ(campaign["jobs"]["done"], Value(120));
    EXPECT_EQ(campaign["sms"], Value(120));
    EXPECT_EQ(network->centre().statistics().accepted, 120U);
    EXPECT_EQ(network->centre().statistics().throttled, 0U);
}

TEST_F(Network, EveryKindOfReceiptEndsAPacketThatHasExpired) {
    for (const bool anonymous : {false, true}) {
        start(3, {.faults = {.off = 1, .expiry_delay = 200ms},
                  .decimal_receipts = anonymous,
                  .vendor_receipts = true,
                  .anonymous_receipts = anonymous});
        const Value campaign =
            await(start_campaign("{all: true, script: {steps: [read: EF_AD]}, validity: 1, timeout: 30}"));
        EXPECT_EQ(campaign["jobs"]["undelivered"], Value(3));
        EXPECT_THAT(text_of(call("GET", "/jobs/1")["detail"]), HasSubstr("EXPIRED"));
    }
}

TEST_F(Network, ACampaignShowsWhatWaitsAndItsCancellingEmptiesTheSmscEvenAfterARestart) {
    start(12, {.faults = {.off = 1}}, "rate: 50, validity: 1d");
    start_campaign("{all: true, script: {steps: [read: EF_AD]}, timeout: 1}");
    Value shown;
    eventually([&] { return (shown = call("GET", "/campaigns/1"))["waiting_for_phone"] == Value(12); });
    EXPECT_EQ(shown["licence"], Value(50));
    EXPECT_GT(text_of(shown["estimated_end"]), to_text(clock_now() + 23h));
    EXPECT_THAT(ota("campaign pause 1").out, HasSubstr("12 waiting for their phone; 12 SMS"));
    restart();
    call("POST", "/campaigns/1/cancel");
    EXPECT_EQ(await(shown)["jobs"]["undelivered"], Value(12));
    EXPECT_EQ(network->centre().statistics().cancelled, 12U);
}

TEST_F(Network, AnSmscThatRefusesEverythingPausesTheLinkAndNoCardIsLost) {
    start(150, {.refusal = 0x45});
    const Value campaign = start_campaign("{all: true, script: {steps: [read: EF_AD]}, retry_delay: 0.1}");
    eventually([&] { return call("GET", "/status")["bearers"].items().at(0)["paused"] == Value(true); });
    EXPECT_THAT(run(cat("curl -s --noproxy '*' ", server->url(), "/readyz")).out, HasSubstr("refuses every message"));
    network->centre().adjust([](smsc::Network& simulated) { simulated.behaviour().refusal.reset(); });
    EXPECT_EQ(await(campaign)["jobs"]["done"], Value(150));
}

TEST_F(Network, AnUnknownNumberIsUndelivered) {
    start();
    call("PATCH", "/cards/" + subscriber(0).iccid, Value::Map{{"msisdn", "+999 02 123"}});
    const Value job = run_job(0, "{data: A0A40000023F00, resends: 0}");
    EXPECT_EQ(job["outcome"], Value("undelivered"));
    EXPECT_THAT(text_of(job["detail"]), HasSubstr("UNDELIV"));
}

}  // namespace
}  // namespace ota::test
