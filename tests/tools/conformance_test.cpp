#include <algorithm>
#include <set>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <tests/support/support.hpp>
#include <tools/card/faults/faults.hpp>
#include <tools/card/virtual_card.hpp>
#include <tools/conformance/reports.hpp>
#include <tools/conformance/ts31048/ts31048.hpp>

namespace ota::conformance {
namespace {

using namespace test;

Suite suite_31048() {
    CardDescription card = load_card_description("virtual");
    card.allow_blocking = card.allow_destruction = true;
    Counters counters;
    return ts31048::make_suite(card, counters);
}

std::vector<Result> run_suite(const Suite& suite, CardLink& card) {
    std::vector<Result> results;
    for (const TestScript& script : suite.scripts) {
        run_script(script, {}, card, [&](Result result) { results.push_back(std::move(result)); });
    }
    return results;
}

std::map<std::string, int> verdicts_in(const Ran& ran) {
    std::map<std::string, int> counts;
    for (const Value& line : json_lines(ran.out)) {
        ++counts[to_text(line["verdict"])];
    }
    return counts;
}

using Tally = std::map<std::string, int>;

TEST(Ts31048, EveryTestableCasePassesOnTheVirtualCard) {
    const Ran ran = Shell().run("ota conform 31.048 --to virtual --json");
    EXPECT_EQ(ran.exit_code, 0);
    EXPECT_EQ(verdicts_in(ran), (Tally{{"pass", 284}, {"skipped", 6}}));
    EXPECT_THAT(ran.err, HasSubstr("applets are those of ota for sim.toolkit"));
}

TEST(Ts31048, TheCasesAreThoseOfTheReferenceList) {
    SKIP_WITHOUT_SHARED_DATA();
    std::set<std::string> listed;
    const std::string table = read_text(shared_file("../specs/cases-31048.tsv"));
    for (const std::string_view row : split(std::string_view(table).substr(table.find('\n')), '\n')) {
        const auto cells = split(row, '\t');
        for (const std::string_view mode : cells.size() > 4 ? split(cells[2], ',') : std::vector<std::string_view>()) {
            listed.insert(cat(mode, "_", cells[0], " ", cells[1], " ", cells[4]));
        }
    }
    std::set<std::string> written;
    for (const TestScript& script : suite_31048().scripts) {
        for (const Case& each : script.cases) {
            written.insert(cat(script.full_name(), " ", each.id, each.skipped.empty() ? " yes" : " no"));
        }
    }
    EXPECT_EQ(written, listed);
}

TEST(Ts31048, EveryFaultFailsACaseThatCoversItsRequirement) {
    const Suite suite = suite_31048();
    const auto model = card::load_model(load_profile("ts31048"));
    int tried = 0;
    for (const card::Fault& fault : card::faults()) {
        if (fault.suite != "31.048") {
            continue;
        }
        const auto faulty = card::make_virtual_card(model);
        faulty->memory().use_hooks(fault.hooks);
        // A failed precondition would fail every case of its script, and prove nothing about any.
        EXPECT_TRUE(std::ranges::any_of(run_suite(suite, *faulty), [&](const Result& result) {
            return result.verdict == Verdict::fail && !result.reason.starts_with("precondition") &&
                   std::ranges::count(result.test_case->requirements, fault.requirement) > 0;
        })) << fault.name;
        ++tried;
    }
    EXPECT_GE(tried, 40);
}

class YesCard : public CardLink {
public:
    AnswerToReset reset() override { return {from_hex("3B00")}; }
    Bytes transmit(ByteView /*command*/) override { return from_hex("9000"); }
};

TEST(Ts31048, TheManualListsWhatACardPassesBySaying9000) {
    YesCard card;
    Suite suite = suite_31048();
    EXPECT_EQ(std::ranges::count(run_suite(suite, card), Verdict::pass, &Result::verdict), 0);

    for (TestScript& script : suite.scripts) {
        script.prepare.clear();
        for (Precondition& each : script.preconditions) {
            each.steps.clear();
        }
    }
    std::set<std::string> passed;
    for (const Result& result : run_suite(suite, card)) {
        if (result.verdict == Verdict::pass) {
            passed.insert(cat("`", result.script->name, " ", result.test_case->id, "`"));
        }
    }
    std::string manual = read_text(source_file("docs/conformance.md"));
    std::ranges::replace(manual, '\n', ' ');
    const std::string list = cat("nothing else: ", join({passed.begin(), passed.end()}), ".");
    EXPECT_NE(manual.find(list), std::string::npos) << list;
}

TEST(Ts31048, ASecondRunOnTheSameCardFailsNothing) {
    const Shell shell;
    const std::string command = "ota conform 31.048 --to virtual --card-state card.yaml --json";
    ASSERT_EQ(shell.run(command).exit_code, 0);
    const Ran again = shell.run(command);
    EXPECT_EQ(again.exit_code, 0) << again.err;
    // The last case of 5.2.6 has blocked key sets 4 and 5.
    EXPECT_GE(verdicts_in(again)["pass"], 260);
    EXPECT_THAT(again.out, HasSubstr("blocked"));
}

TEST(Ts31048, CasesAreChosenByAreaCaseAndMode) {
    const Shell shell;
    const Ran ran = shell.run("ota conform 31.048 --to virtual --json --area sec_spp_smc_1 --case 3,4 --mode usim");
    ASSERT_EQ(verdicts_in(ran), (Tally{{"pass", 2}}));
    EXPECT_EQ(ran.last_line()["mode"], Value("USIM"));
    EXPECT_EQ(ran.last_line()["case"], Value(4));
    const Ran none = shell.run("ota conform 31.048 --to virtual --area nothing");
    EXPECT_EQ(none.exit_code, 2);
    EXPECT_THAT(none.err, HasSubstr("SEC_SPP_SSS_1"));
}

TEST(Ts31048, WithoutTheLabsAppletsTheirCasesAreSkipped) {
    const Shell shell;
    shell.write("lab.yaml", "modes: [usim]\napplets: .");
    const Ran ran = shell.run("ota conform 31.048 --to virtual --card lab.yaml --area RAM_RAB_MNGT --mode usim");
    EXPECT_EQ(ran.exit_code, 1);
    EXPECT_THAT(ran.out, HasSubstr("needs the test applet RAM_RAB_MNGT1_1.cap"));
    shell.write("lab.yaml", "modes: [usim]\ncountres: {}");
    EXPECT_THAT(shell.run("ota conform 31.048 --to virtual --card lab.yaml").err, HasSubstr("lab.yaml:2:"));
}

TEST(Ts31048, TheReportsShowAFailuresStepAndTrace) {
    const Shell shell;
    const Ran ran = shell.run(
        "ota conform 31.048 --to virtual --fault ignore-checksum --area SEC_SPP_SMC_2 --html r.html --junit r.xml");
    EXPECT_EQ(ran.exit_code, 1);
    EXPECT_THAT(read_text(shell.directory() / "r.html"),
                testing::AllOf(HasSubstr("<dt>Expected</dt>"), HasSubstr("&gt; A0C20000"), HasSubstr("✗ CRRE"),
                               Not(HasSubstr("http"))));
    EXPECT_THAT(read_text(shell.directory() / "r.xml"), testing::AllOf(HasSubstr("<failure "), HasSubstr("<skipped ")));
    EXPECT_EQ(shell.run("xmllint --noout r.xml").exit_code, 0);
}

TEST(Ts31048, WhatCanHarmACardTakesTheFlagAndStopsAtAFailure) {
    const Shell shell;
    EXPECT_EQ(shell.run("ota conform 31.048 --export a --to virtual >/dev/null; grep -r HARM a").exit_code, 1);
    EXPECT_THAT(
        shell.run("ota conform 31.048 --export b --allow-blocking; ota script run b/SIM_SEC_SPP_SMR_1.scr --to pcsc")
            .err,
        HasSubstr("--allow-blocking"));
    shell.write("lab.yaml", "codes: {pin1: '1234', unblock_pin1: '11111111'}");
    EXPECT_EQ(verdicts_in(shell.run(
                  "ota conform 31.048 --to virtual --card lab.yaml --area RFM_SCC_INPT --case 7,8,9,10,11 --json")),
              (Tally{{"inconclusive", 5}}));
}

TEST(Ts31048, TheExportedScriptsPassAndCanFail) {
    const Shell shell;
    ASSERT_EQ(
        shell.run("ota conform 31.048 --export out --card virtual --allow-blocking --allow-destruction").exit_code, 0);
    const Ran ran = shell.run("ota script run out --to virtual --json");
    EXPECT_EQ(ran.exit_code, 0) << ran.out;
    EXPECT_GT(verdicts_in(ran)["pass"], 100);
    EXPECT_EQ(shell.run("ota script run out --to virtual --fault ignore-checksum").exit_code, 1);
}

}  // namespace
}  // namespace ota::conformance
