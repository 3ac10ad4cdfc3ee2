#include <algorithm>
#include <set>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <tests/support/support.hpp>
#include <tools/card/faults/faults.hpp>
#include <tools/card/virtual_card.hpp>
#include <tools/conformance/ts31122/file_table.hpp>
#include <tools/conformance/ts31122/ts31122.hpp>

namespace ota::conformance::ts31122 {
namespace {

using namespace test;

/// By "clause procedure".
std::map<std::string, std::string> results_of(const Ran& ran, std::string_view verdict) {
    std::map<std::string, std::string> reasons;
    for (const Value& line : json_lines(ran.out)) {
        if (ota::to_text(line["verdict"]) == verdict) {
            reasons[cat(ota::to_text(line["clause"]), " ", ota::to_text(line["procedure"]))] =
                ota::to_text(line["reason"]);
        }
    }
    return reasons;
}

TEST(Ts31122, All42PassOnTheVirtualCards) {
    const Ran ran = Shell().run("ota conform 31.122 --to virtual --json");
    EXPECT_THAT(results_of(ran, "fail"), IsEmpty());
    EXPECT_THAT(results_of(ran, "pass"), SizeIs(42));
    EXPECT_THAT(results_of(ran, "skipped"), SizeIs(4));
    EXPECT_EQ(ran.exit_code, 0);
}

TEST(Ts31122, TheProceduresAreThoseOfTheReferenceList) {
    SKIP_WITHOUT_SHARED_DATA();
    std::set<std::string> listed;
    const std::string table = read_text(shared_file("../specs/cases-31122.tsv"));
    for (const std::string_view row : split(trim(std::string_view(table).substr(table.find('\n'))), '\n')) {
        const auto cells = split(row, '\t');
        listed.insert(cat(cells[0], cells[5].starts_with("Superseded") ? "-R99 " : " ", cells[1],
                          cells[3] == "yes" && cells[4] == "yes" ? "" : " skipped"));
    }
    std::set<std::string> written;
    for (const TestScript& script : make_suite_for_virtual_cards().scripts) {
        written.insert(cat(script.name, " ", script.cases[0].id, script.cases[0].skipped.empty() ? "" : " skipped"));
    }
    EXPECT_EQ(written, listed);
}

TEST(Ts31122, EveryFaultFailsAStepThatCoversItsRequirement) {
    int tried = 0;
    for (const card::Fault& fault : card::faults()) {
        bool caught = false;
        for (const TestScript& script :
             fault.suite == "31.122" ? make_suite_for_virtual_cards().scripts : std::vector<TestScript>()) {
            if (std::ranges::count(script.cases[0].requirements, fault.requirement) > 0) {
                card::VirtualCard faulty(card::load_model(load_profile(script.profile)));
                faulty.memory().use_hooks(fault.hooks);
                run_script(script, {}, faulty, [&](const Result& result) {
                    caught = caught || (result.verdict == Verdict::fail && result.step.starts_with("step"));
                });
            }
        }
        EXPECT_EQ(caught, fault.suite == "31.122") << fault.name;
        tried += caught ? 1 : 0;
    }
    EXPECT_GE(tried, 20);
}

TEST(Ts31122, ACardIsLeftAsItWasFoundEvenByAFailure) {
    CardDescription description = load_card_description("ts31122");
    description.allow_blocking = true;
    const auto model = card::load_model(load_profile("ts31122"));
    for (const std::string fault : {"", "search-forward-only", "update-iccid", "no-pin-replacement",
                                    "increase-past-maximum", "change-disabled-pin"}) {
        card::VirtualCard virtual_card(model);
        card::Memory& memory = virtual_card.memory();
        if (!fault.empty()) {
            memory.use_hooks(card::fault_named(fault).hooks);
        }
        int failed = 0;
        for (const TestScript& script : make_suite(description).scripts) {
            run_script(script, {}, virtual_card,
                       [&](const Result& result) { failed += result.verdict == Verdict::fail ? 1 : 0; });
        }
        EXPECT_THAT(failed, testing::AllOf(testing::Ge(fault.empty() ? 0 : 1), testing::Le(fault.empty() ? 0 : 2)))
            << fault;
        for (const auto& [path, file] : model->files) {
            EXPECT_EQ(memory.content(file).data, file.initial.data) << fault << " " << ota::to_text(path);
            EXPECT_TRUE(memory.content(file).active);
        }
        const card::Pin& pin = *memory.pin(key_reference::pin1);
        EXPECT_TRUE(pin.enabled && pin.code.tries_left == 3 && pin.code.value == encode_pin("00000000")) << fault;
    }
}

TEST(Ts31122, AMissingSecretSkipsAndAWrongOneCostsOneTry) {
    const Shell shell;
    shell.write("lab.yaml", "options: [O_MULTI_VER, O_GET_IDENTITY_SUCI]\nsuci: {scheme: profile-b}");
    const Ran ran = shell.run("ota conform 31.122 --to virtual --card lab.yaml --json");
    EXPECT_EQ(ran.exit_code, 0) << ran.out;
    auto skipped = results_of(ran, "skipped");
    EXPECT_THAT(skipped["6.8.1.9 1"], HasSubstr("unblock_pin1"));
    EXPECT_THAT(skipped["6.8.1.14 1"], HasSubstr("adm1"));
    EXPECT_THAT(skipped["7.3.1 1"], HasSubstr("K and OPc"));
    EXPECT_THAT(skipped["7.3.3 1"], HasSubstr("private_key"));
    EXPECT_THAT(skipped["8.3 2"], HasSubstr("O_SINGLE_VER"));
    EXPECT_THAT(skipped["7.1 2"], HasSubstr("up to Release 5"));

    shell.write("lab.yaml", "extends: ts31122\ncodes: {pin1: '1234'}");
    const std::string run = "ota conform 31.122 --to virtual:ts31122 --card lab.yaml --card-state card.yaml";
    EXPECT_EQ(shell.run(run).exit_code, 1);
    EXPECT_EQ(shell.run(run).exit_code, 1);
    EXPECT_EQ(to_text(load_yaml(shell.directory() / "card.yaml").root["pins"]["pin1"]["tries_left"]), "2");
}

TEST(Ts31122, EachVirtualCardFailsNothingThatAppliesToIt) {
    for (const char* variant : {"single", "null", "nai"}) {
        const Ran ran = Shell().run(cat("ota conform 31.122 --json --to virtual:ts31122-", variant));
        EXPECT_THAT(results_of(ran, "fail"), IsEmpty()) << variant;
        EXPECT_GE(results_of(ran, "pass").size(), 28U) << variant;
    }
}

TEST(Ts31122, ACardThatCannotBeRestoredIsSaidToBeSo) {
    EXPECT_THAT(Shell().run("ota conform 31.122 --to virtual --area 6.8.1.15 --fault stay-deactivated").out,
                HasSubstr("NOT RESTORED"));
}

TEST(Ts31122, ACardThatSays9000PassesNothing) {
    struct : CardLink {
        AnswerToReset reset() override { return {from_hex("3B80801FC7D8")}; }
        Bytes transmit(ByteView /*command*/) override { return from_hex("9000"); }
    } yes;
    for (const TestScript& script : make_suite_for_virtual_cards().scripts) {
        run_script(script, {}, yes,
                   [](const Result& result) { EXPECT_NE(result.verdict, Verdict::pass) << result.name(); });
    }
}

TEST(Ts31122, AccessRulesAreReadAsTs102221ExplainsThem) {
    // 9.2.5, example 2.
    const AccessRule compact = AccessRule::from_compact(from_hex("03 10 00"));
    EXPECT_EQ(compact.condition(Access::read).level, Level::always);
    EXPECT_EQ(compact.condition(Access::update).level, Level::some_pin);
    EXPECT_EQ(compact.condition(Access::activate).level, Level::never);
    const AccessRule expanded =
        AccessRule::from_expanded(from_hex("800101 A010 A406 83010A 950108 A406 830101 950108  800102 A406 830101 "
                                           "950108 A406 830181 950108  840132 9000 FFFF"));
    EXPECT_EQ(expanded.condition(Access::read).key_references, Bytes{0x01});
    EXPECT_EQ(expanded.condition(Access::update).key_references, (Bytes{0x01, 0x81}));
    EXPECT_EQ(expanded.condition(Access::update).level, Level::pin2);
    EXPECT_EQ(expanded.condition(Access::increase).level, Level::always);
    EXPECT_THROW(AccessRule::from_expanded(from_hex("800101 800102 9000")), Error);
}

TEST(Ts31122, EveryFcpOfARealCardIsRead) {
    SKIP_WITHOUT_SHARED_DATA();
    const Ran ran = Shell().run(
        cat("tshark -T fields -e udp.payload -r ", shared_file("captures/pySim-trace_test_gsmtap.pcapng").string()));
    int read = 0;
    int in_table = 0;
    for (const std::string_view line : split(ran.out, '\n')) {
        const Bytes frame = from_hex(line);
        // After the GSMTAP header come the command's header, the data and the status.
        if (frame.size() < 25 || (frame[17] != ins::get_response && frame[17] != ins::status) || frame[21] != 0x62) {
            continue;
        }
        SCOPED_TRACE(line);
        const Fcp fcp(ByteView(frame).subspan(21, frame.size() - 23));
        ++read;
        EXPECT_TRUE(fcp.is_activated() != fcp.is_deactivated());
        EXPECT_TRUE(fcp.has(0x8B) ? RuleReference(fcp.at(0x8B)).record > 0 : fcp.has(0x8C) || fcp.has(0xAB));
        if (fcp.kind() == FileKind::directory) {
            EXPECT_TRUE(fcp.pin(key_reference::pin1));
            continue;
        }
        EXPECT_TRUE(fcp.kind() == FileKind::transparent || fcp.size() == fcp.record_length() * fcp.record_count());
        in_table += std::ranges::any_of(file_table(),
                                        [&](const FileSpecification& file) {
                                            return departures(file, fcp, std::nullopt, true).empty();
                                        })
                        ? 1
                        : 0;
    }
    EXPECT_EQ(read, 258);
    EXPECT_EQ(in_table, 126) << "of the rest, some are directories, and some of applications besides the USIM";
}

}  // namespace
}  // namespace ota::conformance::ts31122
