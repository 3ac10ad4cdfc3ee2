#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/bearers/cbsp/centre.hpp>
#include <ota-server/service/config.hpp>
#include <tests/support/server_bench.hpp>
#include <tools/smsc/broadcast_channel.hpp>

namespace ota::test {
namespace {

using namespace std::chrono_literals;

using EventKind = BearerEvent::Kind;

class Cbsp : public testing::Test {
public:
    Cbsp() {
        centre.receive(from_hex("17000000"), now);
        centre.take_output();
    }

    cbsp::Message write(std::size_t octets = 100, Duration validity = 60s) {
        centre.write({.ticket = 1, .packet = Bytes(octets, 0xAB), .validity = validity, .broadcast = CbOptions{0x4010}},
                     now);
        return cbsp::parse_message(centre.take_output());
    }

    /// Gives the centre an answer about its message, with these lists.
    std::vector<BearerEvent> answer(cbsp::Type type, std::string_view lists) {
        const Bytes body = from_hex(cat("0E1080", type < cbsp::Type::kill ? "03" : "02", "4010", lists));
        centre.receive(joined({Bytes{static_cast<std::uint8_t>(type)}, big_endian(body.size(), 3), body}), now);
        return centre.take_events();
    }

    /// The last word on a message that cells 1-1 and 1-2 took, and 9-9 refused.
    BearerEvent after_kill(std::string_view lists) {
        write();
        answer(cbsp::Type::write_replace_failure, "090006 01 00090009 00  040009 01 00010001 00010002");
        centre.withdraw(1, now);
        centre.take_output();
        return answer(cbsp::Type::kill_failure, lists).at(0);
    }

    cbsp::Settings settings{.keep_alive_seconds = 100};
    Time now = from_milliseconds(1'000'000);
    cbsp::Centre centre{settings, now};
};

TEST_F(Cbsp, AMessageIsWrittenAndKilledAfterItsBroadcasts) {
    EXPECT_THAT(write().pages, ElementsAre(SizeIs(82), SizeIs(18)));
    centre.receive(from_hex("020000060E108003"), now);
    centre.receive(from_hex("4010"), now);
    EXPECT_EQ(centre.take_events().at(0).kind, EventKind::accepted);
    EXPECT_EQ(centre.next_tick(), now + 6 * 1883ms + 941ms);
    centre.tick(centre.next_tick());
    EXPECT_EQ(to_hex(centre.take_output()), "0400000C0E1080024010040001061200");
    const BearerEvent last = answer(cbsp::Type::kill_complete, "080008 01 00010002 0003 00").at(0);
    EXPECT_EQ(last.kind, EventKind::delivered);
    EXPECT_EQ(last.detail, "The packet was broadcast 3 times in cell 1-2");
}

TEST_F(Cbsp, ABscTakesEveryLengthAndStillHasTheCountAtTheEnd) {
    for (const std::uint16_t broadcasts : std::array<std::uint16_t, 3>{0, 1, 3}) {
        for (std::size_t pages = 1; pages <= max_cb_pages; ++pages) {
            settings.broadcasts = broadcasts;
            smsc::BroadcastChannel bsc({}, [](const auto&) {});
            const cbsp::Message request = write(pages * cb_content_length);
            EXPECT_EQ(request.repetition_period, std::max<std::size_t>(pages, 2));
            centre.receive(encode(bsc.answer(request, now).value()), now);
            const Time end = centre.next_tick();
            centre.tick(end);
            centre.receive(encode(bsc.answer(cbsp::parse_message(centre.take_output()), end).value()), end);
            EXPECT_EQ(centre.take_events().at(1).kind, EventKind::delivered) << pages << " pages, " << broadcasts;
        }
    }
}

TEST_F(Cbsp, TheJobsTimeoutCannotOvertakeTheCount) {
    write(100, 5s);
    EXPECT_THAT(answer(cbsp::Type::write_replace_complete, "04000106"), SizeIs(0));
    EXPECT_EQ(centre.next_tick(), now + 5s);
    centre.tick(now + 5s);
    const auto events = answer(cbsp::Type::kill_complete, "080008 01 00010002 0001 00");
    EXPECT_EQ(events.at(0).kind, EventKind::accepted);
    EXPECT_EQ(events.at(1).detail, "The packet was broadcast 1 time in cell 1-2");
}

TEST_F(Cbsp, ThePagesAreDataForTheCardUnlessSetOtherwise) {
    EXPECT_EQ(write().dcs, 0x56);
    const Value fields = parse_yaml("{dcs: F6}", "").root;
    read_cbsp_settings(Node(fields, ""), settings);
    EXPECT_EQ(write().dcs, 0xF6);
}

TEST_F(Cbsp, ARefusalNamesEachCellWithItsCause) {
    write();
    // The cell list is there, with no cell in it.
    const BearerEvent event = answer(cbsp::Type::write_replace_failure,
                                     "090015 00 00F110 00011B39 06  02 0007 0A  05 0009 0A  02 0008 0A  040001 00")
                                  .at(0);
    EXPECT_EQ(event.kind, EventKind::rejected);
    EXPECT_EQ(event.detail,
              "the BSC refused it for cell 1-6969 (BSC capacity exceeded), cell 7, location area 9, cell 8 (cell "
              "broadcast not operational); a longer repetition_period needs less of the channel");
}

TEST_F(Cbsp, TheDetailNamesTheCellsThatSentAndThoseThatDidNot) {
    const BearerEvent event = after_kill("090006 01 00090009 00  08000F 01 00010001 0003 00 00010002 0000 00");
    EXPECT_EQ(event.kind, EventKind::delivered);
    EXPECT_EQ(event.detail,
              "The packet was broadcast 3 times in cell 1-1; the BSC counted 0 broadcasts in cell 1-2; the BSC refused "
              "it for cell 9-9 (parameter not recognised)");
}

TEST_F(Cbsp, OnlyACountOfZeroFromEveryCellMeansNeverSent) {
    const BearerEvent never = after_kill("090006 01 00090009 00  08000F 01 00010001 0000 00 00010002 0000 00");
    EXPECT_EQ(never.kind, EventKind::missed);
    EXPECT_TRUE(never.never_sent);
    EXPECT_THAT(never.detail, HasSubstr("counted 0 broadcasts in cell 1-1, cell 1-2"));
    for (const auto& [lists, words] :
         {std::pair{"08000F 01 00010001 0000 00 00010002 0000 02", "cell 1-2 (it kept none)"},
          {"090006 01 00010002 02  080008 01 00010001 0000 00", "cell 1-2 (it no longer held the message)"},
          {"080008 01 00010001 0000 00", "cell 1-2 (left out of its answer)"},
          {"090003 06 00 0E", "all cells (unspecified error)"}}) {
        const BearerEvent event = after_kill(lists);
        EXPECT_EQ(event.kind, EventKind::doubtful) << lists;
        EXPECT_FALSE(event.never_sent) << lists;
        EXPECT_THAT(event.detail, testing::AllOf(testing::StartsWith("It is not known"), HasSubstr(words)));
    }
    EXPECT_THAT(after_kill("080008 01 00010001 FFFF 01").detail, HasSubstr("more than 65535 times in cell 1-1"));
}

TEST_F(Cbsp, TheDetailStaysShortForALargeBsc) {
    std::vector<cbsp::CellCount> counts;
    for (int cell = 1; cell <= 1000; ++cell) {
        counts.push_back({cbsp::Cell::parse(cat("1-", cell)), 3});
    }
    const Bytes list = encode(counts);
    EXPECT_THAT(after_kill(cat("08", hex_number(list.size(), 2), to_hex(list))).detail,
                HasSubstr("cell 1-10 and 990 more;"));
}

TEST_F(Cbsp, TheSimulatorHasOneChannelAndForgetsAFinishedMessage) {
    smsc::BroadcastChannel bsc({}, [](const auto&) {});
    cbsp::Message request = write();
    EXPECT_EQ(bsc.answer(request, now)->type, cbsp::Type::write_replace_complete);
    request.new_serial_number = 0x4020;
    EXPECT_EQ(bsc.answer(request, now)->failures.at(0).cause, cbsp::capacity_exceeded);
    const cbsp::Message kill{
        .type = cbsp::Type::kill, .message_id = 0x1080, .old_serial_number = 0x4010, .cells = request.cells};
    EXPECT_EQ(bsc.answer(kill, now + 60s)->failures.at(0).cause, cbsp::reference_not_identified);
}

TEST_F(Cbsp, SilenceEndsTheLinkAndLeavesTheBroadcastInDoubt) {
    write();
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
    EXPECT_THAT(to_text(second["detail"]), testing::ContainsRegex("broadcast [1-3] times? in cell 1-1"));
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
