#include <lib23048/internal/text.hpp>
#include <ota-server/bearers/cbsp/centre.hpp>
#include <tests/support/server_bench.hpp>

namespace ota::test {
namespace {

using namespace std::chrono_literals;

class Cbsp : public testing::Test {
public:
    Cbsp() {
        centre.receive(from_hex("17000000"), now);
        centre.take_output();
        centre.write({.ticket = 1, .packet = Bytes(100, 0xAB), .validity = 60s, .broadcast = CbOptions{0x4010}}, now);
    }

    cbsp::Settings settings{.keep_alive_seconds = 100};
    Time now = from_milliseconds(1'000'000);
    cbsp::Centre centre{settings, now};
};

TEST_F(Cbsp, AMessageIsWrittenAndKilledAfterItsBroadcasts) {
    EXPECT_THAT(cbsp::parse_message(centre.take_output()).pages, ElementsAre(SizeIs(82), SizeIs(18)));
    centre.receive(from_hex("020000060E108003"), now);
    centre.receive(from_hex("4010"), now);
    EXPECT_EQ(centre.take_events().at(0).kind, BearerEvent::Kind::accepted);
    EXPECT_EQ(centre.next_tick(), now + 6 * 1883ms);
    centre.tick(centre.next_tick());
    EXPECT_EQ(to_hex(centre.take_output()), "0400000C0E1080024010040001061200");
    centre.receive(from_hex("05000011 0E1080 024010 080008 01 00010002 0003 00"), now);
    EXPECT_EQ(centre.take_events().at(0).detail, "the BSC counted 3 broadcasts");
}

TEST_F(Cbsp, AFailureGivesItsCause) {
    centre.receive(from_hex("0300000D 0E1080 034010 090004 02 0001 0A"), now);
    EXPECT_EQ(centre.take_events().at(0).detail, "the BSC refused it: cell broadcast not operational");
}

TEST_F(Cbsp, SilenceEndsTheLinkAndLeavesTheBroadcastInDoubt) {
    centre.tick(now + 10s);
    EXPECT_THAT(centre.ended(), HasSubstr("no answer"));
    EXPECT_EQ(centre.take_events().at(0).kind, BearerEvent::Kind::doubtful);
}

using Broadcast = ServerBench;

TEST_F(Broadcast, AGroupHasItsOwnCounterAndEachPacketANewSerialNumber) {
    start();
    write("config.yaml", read_text(directory() / "config.yaml") +
                             cat("  bsc: {type: cbsp, address: '", network->bsc_address().text(), "'}"));
    restart();
    network->phones().switch_on(subscriber(1).msisdn);
    call("PUT", "/broadcast-groups/all", Value::Map{{"key_set", reveal(network->group_keys()).set("counter", 6)}});
    Value request =
        parse_yaml("{broadcast_group: all, bearer: bsc, timeout: 0.1, script: {steps: [{increase: EF_ACM, by: 1}]}}",
                   "")
            .root;
    const Value first = call("POST", "/jobs?wait=30", request);
    const Value second = call("POST", "/jobs?wait=30", request);
    EXPECT_EQ(second["outcome"], Value("unconfirmed"));
    EXPECT_EQ(second["packets"].items().at(0)["counter"], Value(8));
    EXPECT_NE(second["packets"].items().at(0)["serial_number"], first["packets"].items().at(0)["serial_number"]);
    EXPECT_EQ(network->read_file(subscriber(1), "EF_ACM").back(), 2);
    EXPECT_EQ(network->read_file(subscriber(3), "EF_ACM").back(), 0) << "its phone is off";
    EXPECT_THAT(error_of([&] { call("POST", "/jobs", request.set("bearer", "smsc")); }), HasSubstr("cannot broadcast"));
    EXPECT_THAT(call("GET", "/cards")["cards"].items(), SizeIs(4));
}

TEST_F(Broadcast, AScriptInARequestCannotReadTheServersFiles) {
    start();
    EXPECT_THAT(error_of([&] { run_job(0, "{script: {steps: [load: config.yaml]}}"); }),
                HasSubstr("none can be read here"));
}

}  // namespace
}  // namespace ota::test
