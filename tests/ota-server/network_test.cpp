#include <tests/support/server_bench.hpp>

namespace ota::test {
namespace {

using namespace std::chrono_literals;
using Network = ServerBench;

TEST_F(Network, EveryWayOfReturningAPorSettlesItsJob) {
    for (const char* style : {"plain", "acknowledgement", "anonymous", "discarded"}) {
        start(4, {.por_style = smsc::parse_por_style(style), .decimal_receipts = true},
              "bind: pair, message_payload: true");
        submit_to_all("{script: {steps: [read: EF_SPN]}, timeout: 0.5, resends: 0}");
        submit_to_all("{script: {steps: [read: EF_OPLMNwAcT]}, security: {por_route: submit}}");
        const Value jobs = call("GET", "/status?wait=60")["jobs"];
        EXPECT_EQ(number_of(jobs["done"]), style == std::string("discarded") ? 4 : 8) << style;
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
    const Value job = run_job(0, "{script: {steps: [{increase: EF_ACM, by: 1}]}, resends: 0, timeout: 0.3}");
    EXPECT_EQ(job["outcome"], Value("undelivered"));
    EXPECT_EQ(job["may_have_run"], Value(true));
    EXPECT_EQ(network->read_file(subscriber(0), "EF_ACM").back(), 1);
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
