#include <algorithm>
#include <set>

#include <lib23048/common/text.hpp>
#include <tests/support/support.hpp>
#include <tools/card/faults/faults.hpp>
#include <tools/card/virtual_card.hpp>
#include <tools/conformance/ts31048/test_files.hpp>
#include <tools/conformance/ts31048/ts31048.hpp>

namespace ota::conformance {
namespace {

using namespace test;

constexpr std::string_view on_current_usim = "ota conform 31.048 --to virtual:current-usim --card-state card.yaml ";

std::size_t runs_with(const Ran& ran, std::string_view verdict) {
    return std::ranges::count_if(json_lines(ran.out),
                                 [&](const Value& line) { return to_text(line["verdict"]) == verdict; });
}

Suite suite_for(CardDescription card) {
    card.allow_blocking = card.allow_destruction = true;
    Counters counters;
    return ts31048::make_suite(card, counters);
}

/// The answers of the card in card.yaml to these APDUs, after ADM1.
std::string as_administrator(const Shell& shell, const std::string& apdus) {
    return shell
        .run("printf '%s\\n' 0020000A083838383838383838 " + apdus +
             " | ota card --profile current-usim --state card.yaml | tail -n +2")
        .out;
}

/// CREATE FILE of three octets, which anyone may use.
std::string creating_ef(std::string_view id) {
    return cat("00E00000176215820241218302", id, "8A0105AB0580017F9000800103");
}

TEST(CurrentCard, PassesWhatItCanTake) {
    const Ran ran = Shell().run("ota conform 31.048 --to virtual:current-usim --card current-usim --prepare --json");
    EXPECT_EQ(ran.exit_code, 0) << ran.err;
    EXPECT_EQ(runs_with(ran, "pass"), 121U);
    EXPECT_EQ(runs_with(ran, "skipped"), 290U - 121);
    EXPECT_THAT(ran.err, HasSubstr("This will create DF_SIMTEST"));
}

TEST(CurrentCard, ASecondRunFindsTheFilesAndGoesOnCounting) {
    const Shell shell;
    const std::string command = cat(on_current_usim, "--prepare --area SEC_SPP_SSS,RAM_RCC_STRC --json");
    ASSERT_EQ(shell.run(command).exit_code, 0);
    const Ran again = shell.run(command);
    EXPECT_EQ(runs_with(again, "pass"), 3U);
    EXPECT_THAT(again.err, HasSubstr("Nothing is created"));
}

TEST(CurrentCard, ExportedScriptsCountInTheOrderOfTheirNames) {
    const Shell shell;
    shell.run(cat(on_current_usim, "--prepare --area SEC_SPP_SMC_2 --case 1"));
    shell.run("ota conform 31.048 --card current-usim --export out --area SEC_SPP_SSS,SEC_SPP_CSS,RFM_URP");
    const Ran ran = shell.run("ota script run out --to virtual:current-usim --card-state card.yaml --json");
    EXPECT_EQ(ran.exit_code, 0) << ran.out;
    EXPECT_EQ(runs_with(ran, "pass"), 9U);
}

TEST(CurrentCard, TheTestCardRunsEveryCaseAsPrinted) {
    for (const TestScript& script : suite_for(load_card_description("virtual")).scripts) {
        for (const Case& each : script.cases) {
            EXPECT_THAT(each.adaptations, testing::IsEmpty()) << script.full_name() << " " << each.id;
        }
    }
}

/// The card has no SIM, and the USIM's areas of file management have the same requirements.
std::string for_usim(std::string_view requirement) {
    std::string name(requirement);
    return name.starts_with("RFM_S") ? name.replace(4, 1, "U") : name;
}

bool is_caught_on_current_usim(const Suite& suite, const card::Fault& fault) {
    static const auto model = card::load_model(load_profile("current-usim"));
    const auto faulty = card::make_virtual_card(model);
    ts31048::create_test_files(*faulty, load_card_description("current-usim"), [](const std::string&) {});
    faulty->memory().use_hooks(fault.hooks);
    const auto covers = [&](const Case& each) {
        return std::ranges::count(each.requirements, for_usim(fault.requirement)) > 0;
    };
    bool caught = false;
    for (const TestScript& script : suite.scripts) {
        if (!caught && std::ranges::any_of(script.cases, covers)) {
            run_script(script, {}, *faulty, [&](const Result& result) {
                caught = caught || (result.verdict == Verdict::fail && covers(*result.test_case));
            });
        }
    }
    return caught;
}

TEST(CurrentCard, EveryFaultThatCanShowOnItIsCaught) {
    // docs/current-cards.md has the reasons.
    const std::set<std::string> cannot_show{"check-informative-counter",
                                            "counter-wraps",
                                            "no-ecb",
                                            "no-status-01",
                                            "no-status-09",
                                            "no-status-0a",
                                            "no-three-key-ciphering",
                                            "optional-memory-sizes",
                                            "default-security-level",
                                            "no-two-key-checksum"};
    const Suite suite = suite_for(load_card_description("current-usim"));
    std::set<std::string> missed;
    int caught = 0;
    for (const card::Fault& fault : card::faults()) {
        if (fault.suite == "31.048" && is_caught_on_current_usim(suite, fault)) {
            ++caught;
        } else if (fault.suite == "31.048") {
            missed.emplace(fault.name);
        }
    }
    EXPECT_EQ(missed, cannot_show);
    EXPECT_GE(caught, 64);
}

TEST(CurrentCard, SilenceAlonePassesNoCase) {
    const Suite suite = suite_for(load_card_description("current-usim"));
    const auto deaf = card::make_virtual_card(card::load_model(load_profile("current-usim")));
    ts31048::create_test_files(*deaf, load_card_description("current-usim"), [](const std::string&) {});
    const card::Hooks sound;
    const card::Hooks dropping{.receive = [](auto&&...) { return std::optional<Reception>(); }};
    std::set<std::string> passed;
    for (const TestScript& script : suite.scripts) {
        // The card takes the preparation, and then drops every packet, so that no precondition can save a case.
        TestScript changed = script;
        changed.prepare.push_back({.perform = [&](Session&) { deaf->memory().use_hooks(dropping); }});
        deaf->memory().use_hooks(sound);
        run_script(changed, {}, *deaf, [&](const Result& result) {
            if (result.verdict == Verdict::pass) {
                passed.insert(cat(script.name, " ", result.test_case->id));
            }
        });
    }
    EXPECT_THAT(passed, testing::IsEmpty());
}

TEST(CurrentCard, ACaseIsNamedAfterTheAlgorithmThatItUses) {
    CardDescription card = load_card_description("virtual");
    for (auto& [version, keys] : card.key_sets) {
        keys.kic = keys.kid = Key(Algorithm::aes, Bytes(16, version));
    }
    const Suite suite = suite_for(card);
    const auto& cases = std::ranges::find(suite.scripts, "SEC_SPP_SMC_3", &TestScript::name)->cases;
    EXPECT_EQ(cases[0].title, "Ciphering with AES");
    EXPECT_THAT(cases[0].adaptations, testing::Contains("key set 2 with AES stands for key set 2 with DES"));
    EXPECT_EQ(cases[3].skipped, "the card description has no key set with DES in ECB mode");
}

TEST(CurrentCard, TheDescriptionCanComeFromAProbe) {
    const Shell shell;
    ASSERT_EQ(shell.run("ota probe --to virtual:current-usim --keys current-usim --save-profile found.yaml").exit_code,
              0);
    shell.write("lab.yaml", "{profile: found.yaml, keys: current-usim, toolkit: uicc, codes: {adm1: '88888888'}}");
    // A probe does not tell whether the card is silent.
    shell.write("answering.yaml", "{extends: current-usim, virtual_card: {error_rules: current}}");
    for (const char* profile : {"current-usim", "answering.yaml"}) {
        const Ran ran = shell.run(cat("ota conform 31.048 --card lab.yaml --prepare --json --to virtual:", profile));
        EXPECT_EQ(ran.exit_code, 0) << ran.err;
        EXPECT_GE(runs_with(ran, "pass"), 110U);
    }
    shell.write("lab.yaml", "{profile: found.yaml, keys: aes}");
    EXPECT_THAT(shell.run(cat(on_current_usim, "--card lab.yaml")).err, HasSubstr("key set 1, which 'keys' lacks"));
}

TEST(CurrentCard, UnprepareRemovesOnlyWhatPrepareMade) {
    const Shell shell;
    ASSERT_EQ(shell.run(cat(on_current_usim, "--prepare --area SEC_SPP_SSS")).exit_code, 0);
    ASSERT_EQ(as_administrator(shell, "00A4080C020319 " + creating_ef("A001")), "9000\n9000\n");
    const Ran removed = shell.run(cat(on_current_usim, "--unprepare"));
    EXPECT_EQ(removed.exit_code, 0);
    EXPECT_THAT(removed.err, HasSubstr("its mark 6FFE stay"));
    EXPECT_EQ(as_administrator(shell, "00A4080C0403196F03 00A4080C040319A001"), "6A82\n9000\n");
    EXPECT_EQ(shell.run(cat(on_current_usim, "--prepare --area SEC_SPP_SSS")).exit_code, 0);
}

/// The cases that --allow-blocking alone does not run.
std::set<std::string> destructive_cases(CardDescription card) {
    card.allow_blocking = true;
    Counters counters;
    std::set<std::string> held_back;
    for (const TestScript& script : ts31048::make_suite(card, counters).scripts) {
        for (const Case& each : script.cases) {
            if (each.skipped.ends_with("--allow-destruction")) {
                held_back.insert(cat(script.name, " ", each.id));
            }
        }
    }
    return held_back;
}

TEST(CurrentCard, LastingHarmToItsOwnKeysTakesAllowDestruction) {
    CardDescription card = load_card_description("virtual");
    EXPECT_THAT(destructive_cases(card), ElementsAre("SEC_SPP_SMR_1 11"));
    CardDescription rekeyed = card;
    rekeyed.key_sets.at(1).kid = Key(Algorithm::des_cbc, from_hex("1357924680ACEBDF"));
    EXPECT_THAT(destructive_cases(rekeyed), testing::Contains("ANA_RAM_CMDS_1 17"));
    card.rfm.key_set = 2;
    EXPECT_THAT(destructive_cases(card), ElementsAre("ANA_RAM_CMDS_1 17", "SEC_SCB_SMC_1 1", "SEC_SCB_SMC_1 2",
                                                     "SEC_SPP_SMC_1 1", "SEC_SPP_SMC_1 2", "SEC_SPP_SMR_1 8"));
}

TEST(CurrentCard, PutKeyIsJudgedByTheKeySetThatItNames) {
    CardDescription card = load_card_description("virtual");
    card.ram.key_set = 2;
    const Suite suite = suite_for(card);
    const Case& put_key = std::ranges::find(suite.scripts, "ANA_RAM_CMDS_1", &TestScript::name)->cases.back();
    EXPECT_THAT(put_key.needs, testing::Contains("KID 1"));
}

TEST(CurrentCard, AWrongLevelOrToolkitInTheDescriptionFailsNoCase) {
    const Shell shell;
    shell.write("answering.yaml", "{extends: current-usim, virtual_card: {error_rules: current}}");
    const std::string rest =
        ", modes: [usim], keys: current-usim, usim_tar: B00000, toolkit: uicc, codes: {adm1: '88888888'}}";
    for (const auto& [profile, description, remedy] :
         {std::tuple<std::string, std::string, std::string>{"current-usim", "{error_rules: current-silent" + rest,
                                                            "rfm.minimum_security"},
          {"answering.yaml", "{error_rules: current" + rest, "ram.minimum_security"},
          {"current-usim", "{extends: current-usim, toolkit: sim}", "toolkit: uicc"}}) {
        shell.write("lab.yaml", description);
        const Ran ran = shell.run("ota conform 31.048 --card lab.yaml --prepare --json --to virtual:" + profile);
        EXPECT_EQ(runs_with(ran, "fail"), 0U) << description;
        EXPECT_TRUE(ran.out.find(remedy) != std::string::npos) << description << ran.err;
    }
}

TEST(CurrentCard, ADirectoryOfSomeoneElseIsLeftAlone) {
    const Shell shell;
    shell.write("other.yaml", "{extends: current-usim, virtual_card: {files: {MF/DF_SIMTEST: {EF_TNR: {size: 9}}}}}");
    for (const char* option : {"--prepare", "--unprepare"}) {
        const Ran ran =
            shell.run(cat("ota conform 31.048 --to virtual:other.yaml --card current-usim --trace ", option));
        EXPECT_EQ(ran.exit_code, 1);
        EXPECT_THAT(ran.err, testing::AllOf(HasSubstr("left alone"), HasSubstr("00A4"), Not(HasSubstr("00E0")),
                                            Not(HasSubstr("00E4"))));
    }
}

TEST(CurrentCard, PrepareSaysWhyTheCardRefuses) {
    const Shell shell;
    shell.write("lab.yaml", "modes: [usim]");
    EXPECT_THAT(shell.run(cat(on_current_usim, "--card lab.yaml --prepare")).err, HasSubstr("Give codes.adm1"));
    shell.write("lab.yaml", "{extends: current-usim, codes: {adm1: '12345678'}}");
    const Ran wrong = shell.run(cat(on_current_usim, "--card lab.yaml --prepare"));
    EXPECT_EQ(wrong.exit_code, 1);
    EXPECT_THAT(wrong.err, HasSubstr("Correct codes.adm1"));
    // Of ten tries, two are never used.
    for (int run = 0; run < 7; ++run) {
        shell.run(cat(on_current_usim, "--card lab.yaml --prepare"));
    }
    EXPECT_THAT(shell.run(cat(on_current_usim, "--card lab.yaml --prepare")).err, HasSubstr("ADM1 was not presented"));
    EXPECT_THAT(shell.run("ota conform 31.048 --to virtual:sim --prepare").err, HasSubstr("no CREATE FILE"));
}

}  // namespace
}  // namespace ota::conformance
