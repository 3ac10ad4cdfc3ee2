#include <algorithm>
#include <set>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <tests/support/support.hpp>
#include <tools/card/faults/faults.hpp>
#include <tools/card/virtual_card.hpp>
#include <tools/conformance/ts31048/scripts.hpp>
#include <tools/conformance/ts31048/ts31048.hpp>

namespace ota::conformance {
namespace {

using namespace test;

/// The scripts that load applets, in USIM mode, for a card like `ts31048` with these fields in `virtual_card`.
class AppletBench {
public:
    explicit AppletBench(ToolkitForm form, std::string_view fields = "") {
        const Shell shell;
        shell.write("card.yaml", cat("extends: ts31048\nvirtual_card: {", fields, "}"));
        model_ = card::load_model(load_profile((shell.directory() / "card.yaml").string()));
        CardDescription description = load_card_description("virtual");
        description.toolkit = form;
        Counters counters;
        suite_ = ts31048::make_suite(description, counters);
    }

    std::vector<Result> run(const std::vector<std::string>& areas = {"RAM", "ANA"}, const card::Hooks& hooks = {},
                            const card::AppletObserver& observer = {}) const {
        const auto card = card::make_virtual_card(model_);
        card->memory().use_hooks(hooks);
        card->memory().observe(observer);
        std::vector<Result> results;
        for (const TestScript& script : suite_.scripts) {
            run_script(script, {.areas = areas, .mode = Mode::usim}, *card,
                       [&](Result result) { results.push_back(std::move(result)); });
        }
        return results;
    }

private:
    std::shared_ptr<const card::Model> model_;
    Suite suite_;
};

std::vector<std::string> names_with(Verdict verdict, const std::vector<Result>& results) {
    std::vector<std::string> names;
    for (const Result& result : results) {
        if (result.verdict == verdict) {
            names.push_back(cat(result.script->name, " ", result.test_case->id));
        }
    }
    return names;
}

TEST(TestApplets, TheCardRunsTheirBytecode) {
    for (const ToolkitForm form : {ToolkitForm::sim, ToolkitForm::uicc}) {
        std::set<Aid> with_code;
        card::Hooks hooks;
        hooks.remote_command = [&](const Apdu& apdu, card::Memory& memory, const card::Executor& normal) {
            ResponseApdu answer = normal(apdu);
            for (const card::Instance& instance : memory.registry().instances) {
                EXPECT_TRUE(memory.runs_code(instance.aid)) << instance.aid.hex();
                with_code.insert(instance.applet);
            }
            return answer;
        };
        std::string calls;
        const AppletBench bench(form);
        const auto results =
            bench.run({"RAM", "ANA"}, hooks, {.trace = [&](const std::string& call) { calls += call; }});
        EXPECT_THAT(names_with(Verdict::fail, results), IsEmpty());
        // Of the 19, one must fail to register.
        EXPECT_THAT(with_code, SizeIs(18));
        for (const char* method : {"allocateTimer", "initMenuEntry", "updateBinary", "initDisplayText"}) {
            EXPECT_NE(calls.find(method), std::string::npos) << method;
        }
    }
}

TEST(TestApplets, ACardWithoutTheSimApiTakesOnlyTheSecondBuild) {
    const AppletBench second(ToolkitForm::uicc, "sim_api: false");
    const std::vector<Result> results = second.run();
    EXPECT_THAT(names_with(Verdict::fail, results), IsEmpty());
    EXPECT_THAT(names_with(Verdict::skipped, results),
                ElementsAre("ANA_RAM_CMDS_1 17", "ANA_INS_INMS_1 18", "ANA_INS_INMS_1 19", "ANA_INS_INMS_1 20"));
    std::vector<Result> as_printed = results;
    std::erase_if(as_printed, [](const Result& result) { return !result.test_case->adaptations.empty(); });
    EXPECT_THAT(names_with(Verdict::pass, as_printed),
                ElementsAre("ANA_RAM_CMDS_1 1", "ANA_RAM_CMDS_1 15", "ANA_RAM_CMDS_1 16", "ANA_INS_LOAD_1 3",
                            "ANA_INS_LOAD_1 4", "ANA_INS_LOAD_1 5"));

    std::vector<std::string> refusals;
    const AppletBench first(ToolkitForm::sim, "sim_api: false");
    const auto refused =
        first.run({"RAM_RCC_STRC"}, {}, {.refused = [&](const auto& why) { refusals.push_back(why); }});
    EXPECT_THAT(names_with(Verdict::pass, refused), IsEmpty());
    EXPECT_THAT(refusals, Contains(HasSubstr("lacks package A0000000090003FFFFFFFF8910710002")));
}

TEST(TestApplets, ACardWithoutTheSimApiRefusesTagCa) {
    const Shell shell;
    shell.write("card.yaml", "extends: ts31048\nvirtual_card: {sim_api: false}");
    const std::string command =
        "ota conform 31.048 --to virtual:card.yaml --area RAM_RCC_STRC --mode usim "
        "--applets $SRC/tools/conformance/ts31048/applets/uicc --card lab.yaml";
    shell.write("lab.yaml", "toolkit: uicc");
    EXPECT_EQ(shell.run(command).exit_code, 0);
    shell.write("lab.yaml", "toolkit: sim");
    EXPECT_EQ(shell.run(command).exit_code, 1);
    shell.write("lab.yaml", "toolkit: usim");
    EXPECT_THAT(shell.run(command).err, HasSubstr("lab.yaml:1:"));
}

TEST(TestApplets, TheSecondBuildCatchesTheFaultsToo) {
    const AppletBench bench(ToolkitForm::uicc, "sim_api: false");
    std::vector<std::string> missed;
    for (const card::Fault& fault : card::applet_faults()) {
        const auto catches = [&](const Result& result) {
            return result.verdict == Verdict::fail &&
                   std::ranges::count(result.test_case->requirements, fault.requirement) > 0;
        };
        if (std::ranges::none_of(bench.run({fault.requirement.substr(0, fault.requirement.find(' '))}, fault.hooks),
                                 catches)) {
            missed.push_back(fault.name);
        }
    }
    // Their cases are only for tag CA.
    EXPECT_THAT(missed, ElementsAre("optional-memory-sizes", "default-security-level"));
}

TEST(TestApplets, Applet3ReportsAnExceptionWithAnotherReason) {
    for (const ToolkitForm form : {ToolkitForm::sim, ToolkitForm::uicc}) {
        // The file stays unchanged as case 21 demands, but not for its access rule.
        const AppletBench bench(
            form, "files: {MF/DF_SIMTEST: {EF_TNU: {structure: cyclic, records: ['555555'], access: {all: always}}}}");
        std::vector<Result> results = bench.run({"ANA_INS_INMS"});
        EXPECT_THAT(names_with(Verdict::fail, results), ElementsAre("ANA_INS_INMS_1 21"));
        EXPECT_THAT(results.at(20).step, StartsWith("step 2 "));
    }
}

TEST(TestApplets, AnAppletUnderTheOtherAidFailsItsCase) {
    card::Hooks hooks;
    hooks.remote_command = [](const Apdu& apdu, card::Memory&, const card::Executor& normal) {
        if (apdu.ins != ins::install || !ram::parse_install(apdu).applet.hex().ends_with("0A9001")) {
            return normal(apdu);
        }
        ram::Install install = ram::parse_install(apdu);
        install.applet = Aid::from_hex("A0000000090002FFFFFFFF89200A2001");
        install.instance = Aid::from_hex("A0000000090002FFFFFFFF89200A9182");
        return normal(ram::command(install));
    };
    const AppletBench bench(ToolkitForm::sim);
    EXPECT_THAT(names_with(Verdict::fail, bench.run({"ANA_INS_INMS"}, hooks)), ElementsAre("ANA_INS_INMS_1 26"));
}

TEST(TestApplets, ThePackageOfTheLoadCasesFitsItsDeclaredSize) {
    for (const ToolkitForm form : {ToolkitForm::sim, ToolkitForm::uicc}) {
        EXPECT_LE(ts31048::test_package({.toolkit = form}, "ANA_INS_LOAD_1").file.content.size(), 0xFFU);
    }
}

TEST(TestApplets, ALabsFolderOverridesThemAndBehavioursStillStandIn) {
    const Shell shell;
    const std::string command = "ota conform 31.048 --area ANA_INS_INMS --case 9 --mode sim --json --to virtual";
    const auto verdict = [&](const std::string& rest) {
        return to_text(shell.run(command + rest).last_line()["verdict"]);
    };
    EXPECT_EQ(verdict(" --applets ."), "skipped");

    const LoadFile ours = ts31048::test_package({}, "ANA_INS_INMS_1").file;
    shell.write("ANA_INS_INMS_1.cap", as_text(make_empty_load_file(ours.package, ours.applets, {}, 250).content));
    EXPECT_EQ(verdict(" --applets ."), "fail");
    EXPECT_EQ(verdict(" --applets built-in"), "pass");

    for (const auto& [timers, due] : {std::pair{2, "pass"}, {1, "fail"}}) {
        shell.write("card.yaml", cat("extends: ts31048\nvirtual_card: {applets: {", ours.applets.at(9).hex(),
                                     ": {behaviour: check-limit, timers: ", timers, "}}}"));
        EXPECT_EQ(verdict(":card.yaml --applets built-in"), due);
    }
}

}  // namespace
}  // namespace ota::conformance
