#include <lib23048/remote/compact.hpp>
#include <lib23048/remote/script_run.hpp>
#include <tests/support/support.hpp>

namespace ota::test {
namespace {

constexpr const char* sim_access = "A0000000090003FFFFFFFF8910710001";
constexpr const char* sim_toolkit = "A0000000090003FFFFFFFF8910710002";
constexpr const char* uicc_toolkit = "A0000000090005FFFFFFFF8912000000";

/// Package F000000001 as a script gives it, with the applets F00000000101 and so on.
std::string package_with(int applets, const std::vector<std::string>& imports) {
    std::vector<Aid> aids;
    for (int i = 1; i <= applets; ++i) {
        aids.push_back(Aid::from_hex(cat("F0000000010", i)));
    }
    std::vector<PackageId> packages;
    packages.reserve(imports.size());
    for (const std::string& import : imports) {
        packages.push_back({Aid::from_hex(import)});
    }
    return cat("{hex: '", to_hex(make_empty_load_file({Aid::from_hex("F000000001")}, aids, packages).content), "'}");
}

ScriptRun card_manager_run(const std::string& steps) {
    return {script_from(steps), {ApplicationKind::card_manager}};
}

/// The parameters of the INSTALL that the next packet ends in.
std::string last_parameters(const ScriptRun& run) {
    return to_hex(ram::parse_install(parse_compact_script(run.packet_data()).commands.back()).parameters);
}

std::string parameters_of_package(const std::vector<std::string>& imports) {
    return last_parameters(card_manager_run(cat("[{install_cap: ", package_with(1, imports), "}]")));
}

TEST(Installing, TheImportsChooseTheFormAndNoQuotaIsMadeUp) {
    const std::string sim_form = "EF0CCA0A01FFFF00000000020112C900";
    EXPECT_EQ(parameters_of_package({sim_access}), sim_form);
    EXPECT_EQ(parameters_of_package({sim_toolkit}), sim_form);
    EXPECT_THAT(parameters_of_package({sim_access, uicc_toolkit}), StartsWith("C900EA"));
    EXPECT_EQ(parameters_of_package({}), "C900");
}

TEST(Installing, AnInstallStepGoesByThePackageThatTheScriptLoads) {
    const auto parameters = [](int applets, const std::string& fields) {
        return last_parameters(card_manager_run(cat("[{load: ", package_with(applets, {sim_toolkit}),
                                                    "}, {install: F00000000101, package: F000000001", fields, "}]")));
    };
    EXPECT_THAT(parameters(1, ""), StartsWith("EF0CCA"));
    EXPECT_THAT(parameters(2, ", timers: 1"), StartsWith("EF0CCA"));
    EXPECT_EQ(parameters(2, ""), "C900");
}

TEST(Installing, ACardThatRefusesTheSimFormGetsTheSizesOfRelease5Once) {
    const std::string steps = "[{install: F00000000101, package: F000000001, toolkit: sim, volatile_memory: 16}]";
    for (const auto& [answer, state] : {std::pair{"019000", StepState::done}, {"016A80", StepState::failed}}) {
        ScriptRun run = card_manager_run(steps);
        EXPECT_THAT(last_parameters(run), StartsWith("EF10C7020010CA"));
        run.accept(from_hex("016A80"));
        EXPECT_THAT(last_parameters(run), StartsWith("EF14C8020000C7020010CA"));
        run.accept(from_hex(answer));
        EXPECT_EQ(run.state(), state);
    }
    ScriptRun raw =
        card_manager_run("[{install: F00000000101, package: F000000001, parameters: EF08CA0601FFFF000000C900}]");
    raw.accept(from_hex("016A80"));
    EXPECT_EQ(raw.state(), StepState::failed);
}

TEST(Installing, WhatTheCardWouldRefuseHalfwayIsRefusedAtOnce) {
    const std::string two = package_with(2, {uicc_toolkit});
    const std::string first = "{install: F00000000101, package: F000000001, menu: 5, applet_tars: ABCDEF}";
    const std::string second = "{install: F00000000102, package: F000000001";
    for (const auto& [steps, problem] : std::vector<std::pair<std::string, std::string>>{
             {cat("{install_cap: ", two, ", menu: 1=5}"), "menu identifier 5 is that of F00000000101 too"},
             {cat("{install_cap: ", two, ", menu: 1=0}"), "no error"},
             {cat(first, ", ", second, ", menu: 2=5}"), "menu identifier 5"},
             {cat(first, ", ", second, ", applet_tars: ABCDEF}"), "TAR ABCDEF"},
             {cat(first, ", ", second, ", instance: F00000000101}"), "an earlier step gives this AID"},
             {cat(first, ", {delete: F00000000101}, ", first), "no error"},
             {cat(first, ", {delete: F000000001, with_applets: true}, ", first), "no error"},
             {cat("{load: ", two, "}, {install: F00000000109, package: F000000001}"), "has no applet F00000000109"},
             {cat("{load: ", two, "}, {load: ", two, "}"), "an earlier step gives this AID"},
             {cat("{load: ", two, "}, {load: ", two, ", replace: true}"), "no error"}}) {
        const std::string script = cat("[", steps, "]");
        EXPECT_THAT(error_of([&] { card_manager_run(script); }), HasSubstr(problem)) << steps;
    }
}

TEST(Installing, WhatOnlySomeCardsRefuseIsAWarning) {
    const std::string install = "{install: F00000000101, package: F000000001, ";
    EXPECT_THAT(card_manager_run(cat("[", install, "non_volatile_memory: 0}]")).results().at(0).warning,
                HasSubstr("quotas"));
    const ScriptRun run = card_manager_run(cat("[", install, "timers: 1, instance: F00000000100000000000000ABCDEF01}, ",
                                               install, "timers: 1, instance: F00000000100000000000000ABCDEF02}]"));
    EXPECT_EQ(run.results().at(0).warning, "");
    EXPECT_THAT(run.results().at(1).warning, StartsWith("TAR ABCDEF"));
}

TEST(Installing, AKeySetThatCouldNeverBeChangedGetsAWarning) {
    const auto warning = [](const Key& kik, bool add) {
        KeySet keys = test_keys().at(12);
        keys.kik = kik;
        const step::PutKey put{.keys = keys, .add = add, .kik = test_keys().at(13).kik};
        return to_value(ScriptRun({.steps = {put}}, {ApplicationKind::card_manager}).results().at(0))["warning"];
    };
    EXPECT_THAT(text_of(warning({}, true)), HasSubstr("without a KIK"));
    EXPECT_THAT(text_of(warning(test_keys().at(11).kik, true)), HasSubstr("weaker"));
    EXPECT_THAT(text_of(warning(test_keys().at(9).kik, false)), HasSubstr("weaker"));
    EXPECT_EQ(warning({}, false), Value());
    EXPECT_EQ(warning(test_keys().at(12).kik, true), Value());
}

}  // namespace
}  // namespace ota::test
