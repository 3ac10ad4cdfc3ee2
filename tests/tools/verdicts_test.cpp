#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <tests/support/support.hpp>
#include <tools/card/faults/faults.hpp>
#include <tools/card/virtual_card.hpp>
#include <tools/conformance/export.hpp>
#include <tools/conformance/script_text.hpp>
#include <tools/conformance/ts31048/ts31048.hpp>
#include <tools/conformance/ts31122/ts31122.hpp>

// That a verdict blames the card only for its faults, and that a run does no harm that was not asked for.
namespace ota::conformance {
namespace {

using namespace test;

using VerdictCounts = std::map<std::string, int>;

VerdictCounts count_verdicts(const Ran& ran) {
    VerdictCounts counts;
    for (const Value& line : json_lines(ran.out)) {
        ++counts[ota::to_text(line["verdict"])];
    }
    return counts;
}

/// A virtual card that keeps its state, and a lab's description of it. Each is a built-in one with changes.
class LabCard {
public:
    LabCard(const std::string& suite, std::string_view card, std::string_view description) : suite_(suite) {
        const bool is_usim = suite == "31.122";
        shell.write("card.yaml", cat("extends: ", is_usim ? "ts31122" : "ts31048", "\nvirtual_card: {", card, "}"));
        shell.write("lab.yaml", cat("extends: ", is_usim ? "ts31122" : "virtual", "\n", description));
    }

    Ran conform(std::string_view options) const {
        return shell.run(cat("ota conform ", suite_, target, " --card lab.yaml --json ", options));
    }
    /// What the card says to an empty VERIFY PIN and an empty UNBLOCK PIN.
    bool has_tries(int of_pin, int of_unblock_code) const {
        shell.write("tries.scr", cat("USIM\nRST\nCMD 00 20 00 01 00 (63 ", to_hex(octet(0xC0 + of_pin)),
                                     ")\nCMD 00 2C 00 01 00 (63 ", to_hex(octet(0xC0 + of_unblock_code)), ")\n"));
        return shell.run(cat("ota script run tries.scr", target)).exit_code == 0;
    }

    static constexpr std::string_view target = " --to virtual:card.yaml --card-state state.yaml";
    Shell shell;

private:
    std::string suite_;
};

constexpr std::string_view both_pin_scripts = "--area RFM_SCC_INPT,RFM_UCC_INPT";
constexpr std::string_view wrong_unblock_code = "codes: {unblock_pin1: '87654321'}";

TEST(Verdicts, ABlockingCaseRunsOnlyIfItIsChosen) {
    const LabCard lab("31.048", "", wrong_unblock_code);
    const Ran ran = lab.conform("--allow-blocking --area RFM_SCC_INPT --case 13");
    EXPECT_EQ(count_verdicts(ran), (VerdictCounts{{"pass", 1}}));
    EXPECT_EQ(ran.exit_code, 0);

    const Ran alone = lab.conform("--allow-blocking --area RFM_SCC_INPT --case 11");
    EXPECT_THAT(alone.out, HasSubstr("--case 7,8,9,10,11"));
    EXPECT_THAT(alone.err, HasSubstr("nothing was tested"));
    EXPECT_EQ(alone.exit_code, 1);
    EXPECT_TRUE(lab.has_tries(3, 10));

    const std::string exporting = "ota conform 31.048 --export out --allow-blocking --card lab.yaml --case 13";
    EXPECT_EQ(lab.shell.run(exporting + " && ! grep -r 'CAN HARM\\|CMD A0 2C' out").exit_code, 0);
}

TEST(Verdicts, AnExportedCleanUpSetsNoPinThatWasNotProved) {
    const LabCard lab("31.048", "", "codes: {pin1: '4321'}");
    lab.shell.run("ota conform 31.048 --export out --allow-blocking --card lab.yaml --area RFM_UCC_INPT");
    const Ran ran = lab.shell.run(cat("ota script run out", LabCard::target));
    EXPECT_EQ(ran.exit_code, 1);
    EXPECT_THAT(ran.err, HasSubstr("PIN1 is not restored"));
    EXPECT_TRUE(lab.has_tries(2, 10));
}

TEST(Verdicts, AWrongUnblockCodeCostsOneTryAndBlocksNothing) {
    const LabCard lab("31.048", "", wrong_unblock_code);
    const Ran ran = lab.conform(both_pin_scripts);
    EXPECT_EQ(count_verdicts(ran), (VerdictCounts{{"pass", 18}, {"inconclusive", 8}}));
    EXPECT_THAT(ran.out, HasSubstr("refused unblock_pin1"));
    EXPECT_EQ(ran.exit_code, 1);
    EXPECT_TRUE(lab.has_tries(3, 9));

    lab.shell.write("lab.yaml", "extends: virtual");
    EXPECT_EQ(count_verdicts(lab.conform(both_pin_scripts)), (VerdictCounts{{"pass", 26}}));
    EXPECT_TRUE(lab.has_tries(3, 10));
}

TEST(Verdicts, ExportedScriptsProveTheCodesToo) {
    const LabCard lab("31.048", "", wrong_unblock_code);
    const Ran ran = lab.shell.run(cat("ota conform 31.048 --export out --allow-blocking --card lab.yaml ",
                                      both_pin_scripts, " && ota script run out", LabCard::target));
    EXPECT_EQ(ran.exit_code, 1);
    EXPECT_TRUE(lab.has_tries(3, 9));
}

TEST(Verdicts, AWrongPinCostsOneTryHoweverOftenTheSuiteRuns) {
    for (const auto& [suite, area] : {std::pair{"31.048", both_pin_scripts}, {"31.122", "--area 6.8.1"}}) {
        const LabCard lab(suite, "", "codes: {pin1: '1234'}");
        for (const char* cause : {"refused pin1", "fewer than three tries"}) {
            const Ran ran = lab.conform(area);
            EXPECT_EQ(count_verdicts(ran)["fail"], 0) << suite;
            EXPECT_THAT(ran.out, HasSubstr(cause));
            EXPECT_EQ(ran.exit_code, 1);
            EXPECT_TRUE(lab.has_tries(2, 10)) << suite;
        }
    }
}

struct OtherCard {
    const char* suite;
    const char* card;
    const char* description;
    const char* areas;
    const char* cause;
};

TEST(Verdicts, ACardThatIsNotAsDescribedIsInconclusive) {
    for (const OtherCard& other : std::vector<OtherCard>{
             {"31.048", "files: {MF/DF_SIMTEST: {EF_TARU: absent}}", "", "SEC_SPP_SSS,RFM", "0319/6F03"},
             {"31.048", "files: {MF/DF_SIMTEST: {EF_TNR: absent, EF_TIAC: absent}}", "", "RFM_SCC,RFM_UCC", "6F01"},
             {"31.048", "files: {MF/DF_SIMTEST: {EF_TNU: absent}}", "", "ANA_INS_INMS --mode sim", "0319/6F02"},
             {"31.048", "pins: {pin1: {code: '1111', unblock_code: '11111111', enabled: false}}", "", "RFM_SCC,RFM_UCC",
              "pin1 is disabled"},
             {"31.048", "", "keys: [{version: 2, algorithm: des, kic: 0123456789ABCDEF, kid: 1023456789ABCDEF}]",
              "SEC_SPP --mode sim", "KID of key set 2"},
             {"31.048", "", "keys: [{version: 3, algorithm: des, kic: 1023456789ABCDEF, kid: 0123456789ABCDEF}]",
              "SEC_SPP --mode usim", "KIc of key set 3"},
             {"31.048", "", "keys: [{version: 1, algorithm: des, kic: 0123456789ABCDEF, kid: 1023456789ABCDEF}]",
              "RAM,ANA", "KID of key set 1"},
             {"31.122", "pins: {pin1: {code: '00000000', unblock_code: '12345678', enabled: false}}", "", "6,7.3",
              "pin1 is disabled"},
             {"31.122", "", "codes: {unblock_pin1: '87654321'}", "6.8.1", "refused unblock_pin1"},
             {"31.122", "", "codes: {adm1: '87654321'}", "6.8.1.14,6.8.1.15", "refused adm1"},
             {"31.122", "", "codes: {pin2: '8765'}", "6.5,6.6", "refused pin2"},
             {"31.122", "", "milenage: {k: 000102030405060708090A0B0C0D0E0F, op: 000102030405060708090A0B0C0D0E0F}",
              "7.3.1", "'milenage'"}}) {
        SCOPED_TRACE(cat(other.suite, " ", other.cause));
        const Ran ran = LabCard(other.suite, other.card, other.description).conform(cat("--area ", other.areas));
        VerdictCounts counts = count_verdicts(ran);
        EXPECT_EQ(counts["fail"], 0);
        EXPECT_GT(counts["inconclusive"], 0) << ran.err;
        EXPECT_TRUE(ran.out.find(other.cause) != std::string::npos);
        EXPECT_THAT(ran.err, Not(HasSubstr("clean-up")));
        EXPECT_EQ(ran.exit_code, 1);
    }
}

class CardWithoutTelecom : public CardLink {
public:
    AnswerToReset reset() override { return card_.reset(); }
    Bytes transmit(ByteView command) override {
        const bool selects_it = command[1] == ins::select && to_hex(command.subspan(5)).starts_with("7F10");
        return selects_it ? from_hex("6A82") : card_.transmit(command);
    }

private:
    card::VirtualCard card_{card::load_model(load_profile("ts31122"))};
};

TEST(Verdicts, ASilentCardWithOtherKeysOrCountersIsInconclusive) {
    const Shell shell;
    shell.write("lab.yaml",
                "extends: current-usim\nkeys: [{version: 1, algorithm: 3des2, kic: &key "
                "10230123012301233210321032103210, kid: *key}, {version: 2, algorithm: aes, kic: *key, kid: *key}]");
    const Ran ran =
        shell.run("ota conform 31.048 --to virtual:current-usim --card lab.yaml --prepare --area RFM_URB --json");
    EXPECT_EQ(count_verdicts(ran), (VerdictCounts{{"inconclusive", 4}})) << ran.err;
    EXPECT_THAT(ran.out, HasSubstr("KID of key set 1"));

    const auto card = card::make_virtual_card(card::load_model(load_profile("current-usim")));
    card->memory().set_counter(2, Counter(0x100'0000));
    Counters counters;
    std::vector<std::string> reasons;
    for (const TestScript& script : ts31048::make_suite(load_card_description("current-usim"), counters).scripts) {
        run_script(script, {{"ANA_RAM_CMDS"}, {"16"}, Mode::usim}, *card,
                   [&](const Result& result) { reasons.push_back(result.reason); });
    }
    EXPECT_THAT(reasons, ElementsAre(HasSubstr("key set 2 is ahead of ours")));
}

TEST(Verdicts, WithoutDfTelecomItsProceduresAreSkipped) {
    CardDescription description = load_card_description("ts31122");
    description.release = 5;
    CardWithoutTelecom card;
    int skipped = 0;
    for (const TestScript& script : ts31122::make_suite(description).scripts) {
        run_script(script, {{"6.8.1.1", "6.8.1.2", "7.2-R99"}, {"1"}}, card, [&](const Result& result) {
            EXPECT_THAT(result.reason, HasSubstr("no DF_TELECOM"));
            skipped += result.verdict == Verdict::skipped ? 1 : 0;
        });
    }
    EXPECT_EQ(skipped, 3);
}

Suite whole_31048() {
    CardDescription card = load_card_description("virtual");
    card.allow_blocking = card.allow_destruction = true;
    Counters counters;
    return ts31048::make_suite(card, counters);
}

TEST(Verdicts, CountersAheadOfOursFailNothing) {
    const Suite suite = whole_31048();
    const auto model = card::load_model(load_profile("ts31048"));
    for (const std::uint64_t ahead : {1, 0x100'0000}) {
        const auto card = card::make_virtual_card(model);
        for (const std::uint8_t key_set : Bytes{2, 3, 4, 5, 6, 7, 9, 10, 15}) {
            card->memory().set_counter(key_set, Counter(ahead));
        }
        int inconclusive = 0;
        for (const TestScript& script : suite.scripts) {
            run_script(script, {.areas = {"SEC"}}, *card, [&](const Result& result) {
                EXPECT_NE(result.verdict, Verdict::fail) << result.name() << " " << result.reason;
                inconclusive += result.reason.find("is ahead of ours") != std::string::npos ? 1 : 0;
            });
        }
        EXPECT_GE(inconclusive, 24) << ahead;
    }
}

/// Loses EF_LARU once a case's packet has come, and counts what the terminal writes while the wrong file is selected.
class ForgetfulCard : public CardLink {
public:
    AnswerToReset reset() override { return card_->reset(); }
    Bytes transmit(ByteView command) override {
        prepared_ = prepared_ || command[1] == ins::update_record;
        forgot_ = forgot_ || (prepared_ && command[1] == ins::envelope);
        if (command[1] == ins::select) {
            lost_ = forgot_ && to_hex(command).ends_with("6F0C");
        }
        stray_writes += lost_ && (command[1] == ins::update_record || command[1] == ins::update_binary) ? 1 : 0;
        last_write = command[1] == ins::update_binary ? to_bytes(command) : last_write;
        return lost_ && command[1] == ins::select ? from_hex("9404") : card_->transmit(command);
    }

    int stray_writes = 0;
    Bytes last_write;

private:
    std::unique_ptr<card::VirtualCard> card_ = card::make_virtual_card(card::load_model(load_profile("ts31048")));
    bool prepared_ = false;
    bool forgot_ = false;
    bool lost_ = false;
};

TEST(Verdicts, ACleanUpStopsWritingOnceItsSelectHasFailed) {
    ForgetfulCard card;
    const std::vector<std::string> failures = run_script(whole_31048().scripts.front(), {}, card, [&](const Result& r) {
        EXPECT_EQ(r.verdict, Verdict::pass);
        card.last_write.clear();
    });
    EXPECT_THAT(failures, ElementsAre(StartsWith("SIM_SEC_SPP_SSS_1: SELECT 6F0C")));
    EXPECT_EQ(card.stray_writes, 0);
    EXPECT_THAT(to_hex(card.last_write), StartsWith("A0D6000080FFFF")) << "the next file is still restored";
}

TEST(Verdicts, AFailedCleanUpIsReported) {
    const LabCard lab("31.048",
                      "files: {MF/DF_SIMTEST: {EF_TNR: {hex: AAAAAA, access: {all: always, activate: never}}}}", "");
    const Ran ran = lab.conform("--area RFM_SCC_INPT --case 12 --junit r.xml");
    EXPECT_EQ(count_verdicts(ran), (VerdictCounts{{"pass", 1}}));
    EXPECT_THAT(ran.err,
                HasSubstr("a clean-up failed, so the card is not as it was: SIM_RFM_SCC_INPT_1: activate 6F01"));
    EXPECT_THAT(read_text(lab.shell.directory() / "r.xml"), HasSubstr("activate 6F01"));
    EXPECT_EQ(ran.exit_code, 1);
    EXPECT_THAT(Shell().run("ota conform 31.122 --to virtual --area 6.8.1.15 --fault stay-deactivated").err,
                HasSubstr("a clean-up failed"));
}

TEST(Verdicts, APackageThatStaysOnTheCardIsReported) {
    const auto card = card::make_virtual_card(card::load_model(load_profile("ts31048")));
    const card::Hooks hooks{.remote_command = [](const Apdu& apdu, card::Memory&, const auto& normal) {
        return apdu.ins == 0xE4 ? ResponseApdu() : normal(apdu);
    }};
    card->memory().use_hooks(hooks);
    const Suite suite = whole_31048();
    const TestScript& script = *std::ranges::find(suite.scripts, "RAM_RCC_STRC_1", &TestScript::name);
    EXPECT_THAT(run_script(script, {}, *card, [](const Result& result) { EXPECT_EQ(result.verdict, Verdict::pass); }),
                ElementsAre(HasSubstr("01 6A 88")));
}

TEST(Verdicts, WhatCanNeverBeUndoneTakesItsOwnFlag) {
    const Shell shell;
    const std::string exporting = "ota conform 31.048 --area SEC_SPP_SMR --mode sim --allow-blocking --export ";
    ASSERT_EQ(shell.run(cat(exporting, "a && ", exporting, "b --allow-destruction")).exit_code, 0);
    EXPECT_THAT(read_text(shell.directory() / "a/SIM_SEC_SPP_SMR_1.scr"), Not(HasSubstr("counter blocked")));
    shell.write("terminate.scr", "CMD 00 FE 00 00 00");
    // The empty file is refused in any case, so that no reader is ever opened.
    shell.write("z.scr", "");
    for (const char* file : {"b", "terminate.scr"}) {
        const std::string running = cat("ota script run ", file, " z.scr --to pcsc --allow-blocking");
        EXPECT_THAT(shell.run(running).err, HasSubstr("--allow-destruction"));
        EXPECT_THAT(shell.run(running + " --allow-destruction").err, HasSubstr("z.scr: has no statement"));
    }
}

/// Whether the exported script passes its .ldr and fails in its .scr.
bool fails_in_its_cases(const std::vector<std::filesystem::path>& files, CardLink& card) {
    for (const std::filesystem::path& file : files) {
        try {
            Session(card).run(parse_script(read_text(file), file).statements);
        } catch (const Mismatch&) {
            return file.extension() == ".scr";
        }
    }
    return false;
}

TEST(Verdicts, EveryFaultFailsAnExportedScriptThatCoversItsRequirement) {
    const TemporaryDirectory folder;
    const Suite suite = whole_31048();
    std::map<const TestScript*, std::vector<std::filesystem::path>> exported;
    const auto model = card::load_model(load_profile("ts31048"));
    int tried = 0;
    for (const card::Fault& fault : card::faults()) {
        const auto catches = [&](const TestScript& script) {
            if (std::ranges::none_of(script.cases, [&](const Case& each) {
                    return std::ranges::count(each.requirements, fault.requirement) > 0;
                })) {
                return false;
            }
            if (!exported.contains(&script)) {
                exported[&script] = export_script(script, {}, folder.path());
                EXPECT_FALSE(fails_in_its_cases(exported[&script], *card::make_virtual_card(model))) << script.name;
            }
            const auto faulty = card::make_virtual_card(model);
            faulty->memory().use_hooks(fault.hooks);
            return fails_in_its_cases(exported[&script], *faulty);
        };
        if (fault.suite == "31.048") {
            EXPECT_TRUE(std::ranges::any_of(suite.scripts, catches)) << fault.name;
            ++tried;
        }
    }
    EXPECT_GE(tried, 40);
}

}  // namespace
}  // namespace ota::conformance
