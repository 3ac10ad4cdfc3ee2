#include <algorithm>

#include <lib23048/common/wire.hpp>
#include <lib23048/framing/user_data.hpp>
#include <tests/support/support.hpp>
#include <tools/card/faults/faults.hpp>
#include <tools/card/virtual_card.hpp>
#include <tools/conformance/masking.hpp>
#include <tools/conformance/requirements.hpp>
#include <tools/conformance/scope.hpp>
#include <tools/conformance/ts31048/packets.hpp>
#include <tools/conformance/ts31048/ts31048.hpp>
#include <tools/conformance/ts31122/ts31122.hpp>

namespace ota::conformance {
namespace {

using namespace test;
using testing::AllOf;

const Suite& reported_suite(std::string_view number) {
    static const Suite packets = [] {
        CardDescription card = load_card_description("virtual");
        card.allow_blocking = card.allow_destruction = true;
        Counters counters;
        return ts31048::make_suite(card, counters);
    }();
    static const Suite usim = ts31122::make_suite_for_virtual_cards();
    return number == "31.048" ? packets : usim;
}

Report report_of(const Suite& suite, const Selection& chosen = {}, const card::Fault* fault = nullptr) {
    static std::map<std::string, std::shared_ptr<const card::Model>> models;
    Report report{.suite = &suite, .keys = load_card_description("virtual").key_sets, .finished = true};
    std::unique_ptr<card::VirtualCard> card;
    for (const TestScript& script : suite.scripts) {
        if (!chosen.runs_any(script, script.cases.begin())) {
            continue;
        }
        if (!card || !script.profile.empty()) {
            auto& model = models[script.profile];
            model = model ? model : card::load_model(load_profile(script.profile.empty() ? "ts31048" : script.profile));
            card = card::make_virtual_card(model);
            if (fault != nullptr) {
                card->memory().use_hooks(fault->hooks);
            }
        }
        run_script(script, chosen, *card, [&](Result result) { report.results.push_back(std::move(result)); });
    }
    return report;
}

std::vector<std::string> standing_so(const Report& report, Standing standing) {
    std::vector<std::string> names;
    for (const Judgement& judgement : judge_requirements(report)) {
        if (judgement.standing() == standing) {
            names.push_back(judgement.requirement->name);
        }
    }
    return names;
}

TEST(Requirements, EveryEntryNamesARequirementAndStepsThatExist) {
    std::set<std::string> known;
    for (const char* number : {"31.048", "31.122"}) {
        const Report report = report_of(reported_suite(number));
        for (const Result& result : report.results) {
            for (const std::string& line : result.trace) {
                const auto words = split(line, ' ');
                if (line.starts_with("# step ")) {
                    known.insert(cat(result.script->name, " ", result.test_case->id, " ", words[2]));
                }
            }
        }
        for (const Requirement& requirement : report.suite->requirements) {
            known.insert(requirement.name);
        }
    }
    // Step z chooses a branch by whether the card shows a blocked PIN as enabled, and ours takes only one.
    known.insert({"6.8.1.12 1 aa", "6.8.1.12 1 dd", "6.8.1.12 1 ee"});
    ASSERT_GT(requirement_tests().size(), 500U);
    for (const RequirementTest& test : requirement_tests()) {
        EXPECT_TRUE(known.contains(test.requirement)) << test.requirement;
        for (const std::string& step : test.steps) {
            const std::string name = cat(test.script, " ", test.case_id, " ", step);
            EXPECT_TRUE(known.contains(name)) << name;
        }
    }
}

TEST(Requirements, EveryFaultFailsTheRequirementThatItBreaks) {
    for (const card::Fault& fault : card::faults()) {
        Selection chosen;
        for (const RequirementTest& test : requirement_tests()) {
            chosen.areas.insert(chosen.areas.end(), test.requirement == fault.requirement ? 1 : 0, test.script);
        }
        ASSERT_THAT(chosen.areas, Not(IsEmpty())) << fault.name;
        EXPECT_THAT(standing_so(report_of(reported_suite(fault.suite), chosen, &fault), Standing::failed),
                    Contains(std::string(fault.requirement)))
            << fault.name;
    }
}

TEST(Requirements, AMissingPorFailsOnlyWhatDemandsOne) {
    const Report report =
        report_of(reported_suite("31.048"), {{"SEC_SPP_SMR"}, {"1"}}, &card::fault_named("no-por-for-refusal"));
    EXPECT_EQ(report.count(Verdict::fail), 2U);
    EXPECT_THAT(standing_so(report, Standing::failed), ElementsAre("SEC_SPP_SMR CRRN1", "SEC_SPP_SMR CRRE3"));
}

TEST(Requirements, PartOfTheCasesIsPartialAndNoStepIsNotTested) {
    const Report report = report_of(reported_suite("31.048"), {{"SEC_SPP_SMC_2", "SEC_SPP_SMR"}, {}, Mode::usim});
    EXPECT_THAT(standing_so(report, Standing::met), IsEmpty());
    EXPECT_THAT(to_html(report),
                AllOf(HasSubstr("◐ CRRN1: 3 of 26"), HasSubstr("– CRRE2: not tested"), HasSubstr("○ CRRN3: 0 of 8")));
}

TEST(ConformanceReport, AnAdaptedRunIsNeverConformance) {
    Suite suite = reported_suite("31.048");
    for (TestScript& script : suite.scripts) {
        script.cases[0].adaptations = {"with <a checksum>"};
    }
    const Report report = report_of(suite, {{"SEC_SPP_SSS"}});
    EXPECT_EQ(report.summary(), "4 passed (2 as printed, 2 adapted), 0 failed, 0 skipped");
    EXPECT_THAT(standing_so(report, Standing::met), ElementsAre("SEC_SPP_SSS CRRE1"));
    EXPECT_THAT(standing_so(report, Standing::adapted), Contains("SEC_SPP_SSS CRRN1"));
    EXPECT_THAT(to_json(to_value(report.results[0])),
                HasSubstr(R"("adapted":true,"adaptations":["with <a checksum>"])"));
    EXPECT_THAT(to_json(to_value(report.results[1])), HasSubstr(R"("adapted":false)"));
    EXPECT_THAT(to_junit(report), HasSubstr(R"(name="adapted" value="with &lt;a checksum&gt;")"));
    EXPECT_THAT(to_html(report), AllOf(HasSubstr("pass, adapted"), HasSubstr("with &lt;a checksum&gt;")));
}

TEST(ConformanceReport, InconclusiveCasesAndFailedCleanUpsAreShownAsText) {
    Report report = report_of(reported_suite("31.048"), {{"SEC_SPP_SSS"}, {}, Mode::sim});
    EXPECT_EQ(report.summary(), "2 passed, 0 failed, 0 skipped");
    report.results[1].verdict = Verdict::inconclusive;
    report.results[1].reason = "<script>cause";
    report.clean_up_failures = {"<script>left"};
    report.target = report.card.reader = "<script>";
    EXPECT_EQ(report.summary(), "1 passed, 0 failed, 0 skipped, 1 inconclusive; 1 clean-up step failed");
    EXPECT_THAT(standing_so(report, Standing::not_run), Contains("SEC_SPP_SSS CRRE1"));
    for (const std::string& text : {to_html(report), to_junit(report)}) {
        EXPECT_THAT(
            text, AllOf(HasSubstr("&lt;script&gt;cause"), HasSubstr("&lt;script&gt;left"), Not(HasSubstr("<script"))));
    }
    EXPECT_THAT(to_junit(report), HasSubstr(R"(errors="1")"));
}

TEST(ConformanceReport, NamesTheCardAndPutsFailuresFirstWithTheirPors) {
    const Shell shell;
    shell.run("ota conform 31.048 --to virtual --fault no-status-02 --area SEC_SPP_SMR --html r.html");
    const std::string page = read_text(shell.directory() / "r.html");
    EXPECT_THAT(page, AllOf(HasSubstr("EF_ICCID holds 0FFF"), HasSubstr("<dt>ATR</dt><dd>3B "),
                            HasSubstr("TS 31.048 version 5.0.1"), HasSubstr("<dt>Last PoR</dt><dd>TAR 012345, CNTR "),
                            Not(HasSubstr("<details"))));
    EXPECT_THAT(shell.run("ota conform 31.122 --to virtual --area 8.2.2 --junit r.xml; cat r.xml").out,
                testing::ContainsRegex(R"(name="ICCID" value="89[0-9]{17,18}")"));
    EXPECT_LT(page.find("<h2>Failures"), page.find("<h2>Conformance requirements"));
    EXPECT_THAT(page, AllOf(HasSubstr(">SMR 10<"), HasSubstr(">KIc and KID<"), Not(HasSubstr(">CCS 2<"))));
}

TEST(ConformanceReport, SaysHowMuchOfTs31122IsOfItsVersion) {
    EXPECT_THAT(scope_of(reported_suite("31.122")), HasSubstr("has 19 procedures, of which 17 can run. The other 25 "));
}

/// Without what can stand between two octets.
std::string squeezed(std::string text) {
    std::erase_if(text, [](char c) { return c == ' ' || c == ':' || c == '\n'; });
    return to_lower(text);
}

void expect_no_spelling_of(const std::vector<std::string>& codes, const std::string& text) {
    const std::string searched = squeezed(text);
    for (const std::string& code : codes) {
        for (const std::string& spelling : {code, to_hex(as_bytes(code))}) {
            EXPECT_EQ(searched.find(to_lower(spelling)), std::string::npos) << spelling;
        }
    }
}

TEST(Masking, NoOutputHasACodeOrAKey) {
    const Shell shell;
    // The card refuses these, so the traces of failures have them.
    shell.write("lab.yaml", "extends: ts31122\ncodes: {pin1: '73915824', unblock_pin1: '64028173', adm1: '59173086'}");
    shell.write("adm.yaml", "extends: ts31122\ncodes: {adm1: '59173086'}");
    shell.write("pin.yaml", "extends: virtual\ncodes: {pin1: '73915824', unblock_pin1: '64028173'}");
    for (const char* run :
         {"31.122 --card lab.yaml --area 6.8.1.9", "31.122 --card adm.yaml --area 6.8.1.14",
          "31.122 --area 6.8.1.13 --fault unblock-keeps-pin", "31.048 --card pin.yaml --area RFM_SCC_INPT",
          "31.048 --area RFM_SCC_INPT --fault ignore-remote-unblock"}) {
        SCOPED_TRACE(run);
        const Ran ran = shell.run(cat("ota conform ", run, " --to virtual --trace; ota conform ", run,
                                      " --to virtual --json --html r.html --junit r.xml; cat r.html r.xml"));
        EXPECT_THAT(ran.out, HasSubstr("****************"));
        EXPECT_THAT(ran.err, HasSubstr("****************"));
        expect_no_spelling_of({"73915824", "64028173", "59173086", "12345678", "88888888", "98989898"},
                              ran.out + ran.err);
        EXPECT_THAT(ran.out + ran.err, AllOf(Not(HasSubstr("31313131")), Not(HasSubstr("30303030"))));
    }
}

Trace trace_of_packet(std::uint16_t spi, const Bytes& script) {
    const Bytes packet = ts31048::forge({spi, 2, Tar(0x012345), 0, script}, load_card_description("").key_sets.at(2));
    Trace trace;
    for (const Bytes& part : split_into_sms(packet)) {
        trace.push_back("> " + to_hex(encode_t0({cla_sim, ins::envelope, 0, 0, ts31048::sms_envelope(part)})));
        trace.emplace_back("< 9000");
    }
    return trace;
}

TEST(Masking, FindsACodeWhereverTheSmsPartsCutIt) {
    const Mask mask(load_card_description(""));
    for (std::size_t before = 90; before < 120; ++before) {
        Trace trace = trace_of_packet(
            0x0200, joined({Bytes(before, 0x5A), from_hex("A020000108 3737373737373737"), Bytes(40, 0x5A)}));
        ASSERT_THAT(trace, SizeIs(4));
        for (int order = 0; order < 2; ++order) {
            const Trace masked = mask(trace);
            // The code and the checksum.
            EXPECT_EQ(std::ranges::count(join(masked), '*'), 32) << before;
            EXPECT_EQ(std::ranges::count(packets_in(masked).at(0).octets, 0x37), 0) << before;
            std::swap(trace[0], trace[2]);
        }
        EXPECT_THAT(packets_in(mask(Trace{trace[2]})).at(0).octets, testing::Each(0));
    }
}

TEST(Masking, HidesCiphertextOnlyIfItHasACode) {
    const Mask mask(load_card_description(""));
    const Trace harmless = trace_of_packet(0x0600, from_hex("A0A40000023F00"));
    EXPECT_EQ(mask(harmless), harmless);
    EXPECT_THAT(mask(trace_of_packet(0x0600, from_hex("A020000108 37373737FFFFFFFF")))[0],
                testing::EndsWith("012345" + std::string(64, '*')));
}

TEST(Masking, HidesKeysAndWhatACardGivesBack) {
    const Mask mask(load_card_description("ts31122"));
    const std::string session_keys = "DB08" + std::string(16, 'A') + "10" + std::string(32, 'C');
    const Result result = mask(Result{.reason = "adm1 88888888, or 38 38 38 38 38 38 38 38, gave 63 C2",
                                      .expected = "data CC CC CC CC CC CC CC CD",
                                      .actual = "465b5ce8b199b49faa5f0a2ee238a6bc",
                                      .trace = {"> 80D8010203AABBCC", "< 0038383838383838389000", "> 00200001033132FF",
                                                "< " + session_keys + "9000"}});
    EXPECT_EQ(result.reason, "adm1 ********, or ** ** ** ** ** ** ** **, gave 63 C2");
    EXPECT_EQ(result.expected, "data ** ** ** ** ** ** ** **");
    EXPECT_EQ(result.actual, std::string(32, '*'));
    EXPECT_THAT(result.trace, ElementsAre("> 80D8010203******", "< ******************9000", "> 0020000103******",
                                          "< " + std::string(session_keys.size(), '*') + "9000"));
}

}  // namespace
}  // namespace ota::conformance
