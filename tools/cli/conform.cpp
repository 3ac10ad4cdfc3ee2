#include <algorithm>
#include <array>
#include <iostream>

#include <lib23048/common/text.hpp>
#include <lib23048/files/shared/built_in_file.hpp>
#include <ota-server/support/json.hpp>
#include <tools/cli/commands.hpp>
#include <tools/cli/common/suite_options.hpp>
#include <tools/client/counter_file.hpp>
#include <tools/conformance/export.hpp>
#include <tools/conformance/ts31048/test_files.hpp>
#include <tools/conformance/ts31048/ts31048.hpp>
#include <tools/conformance/ts31122/ts31122.hpp>

namespace ota::cli {
namespace {

struct Ts31048Options {
    SuiteOptions suite;
    std::string applets;
    std::string export_to;
    bool prepare = false;
    bool unprepare = false;
};

int export_suite(const conformance::Suite& suite, const conformance::Counters& counters,
                 const Ts31048Options& options) {
    const conformance::Selection chosen = options.suite.selection(suite);
    for (const conformance::TestScript& script : suite.scripts) {
        for (const std::filesystem::path& path : export_script(script, chosen, options.export_to)) {
            std::cout << (options.suite.json() ? to_json(Value::Map{{"file", path.string()}})
                                               : printable(path.string()))
                      << '\n';
        }
    }
    Value::Map after;
    for (const auto& [version, counter] : counters) {
        after.emplace_back(cat(version), counter);
    }
    std::cerr << "Run them in the order of their names. For another run on that card, describe it with\ncounters: "
              << to_text(after) << '\n';
    return exit_ok;
}

/// Does what --prepare or --unprepare asks, and says whether the card allowed it.
bool change_test_files(const Ts31048Options& options, CardLink& card, const conformance::CardDescription& description) {
    const auto change =
        options.prepare ? conformance::ts31048::create_test_files : conformance::ts31048::remove_test_files;
    try {
        change(card, description, [](const std::string& line) { std::cerr << line << '\n'; });
    } catch (const conformance::Inconclusive& reason) {
        std::cerr << "ota: " << (options.prepare ? "--prepare: " : "--unprepare: ") << reason.what() << ".\n";
        return false;
    }
    return true;
}

int run_ts31048(const Ts31048Options& options) {
    if (std::ranges::count(std::array{options.prepare, options.unprepare, !options.export_to.empty()}, true) > 1) {
        throw Error(ErrorCode::invalid_argument, "", "--prepare, --unprepare and --export exclude each other",
                    "Give one");
    }
    const bool is_current = !options.suite.has_description() && options.suite.card().is_virtual() &&
                            options.suite.card().named_profile() == "current-usim";
    conformance::CardDescription description = options.suite.description(is_current ? "current-usim" : "virtual");
    if (options.unprepare) {
        return change_test_files(options, *options.suite.card().open(""), description) ? exit_ok : exit_negative;
    }
    if (!options.applets.empty()) {
        description.take_applets_from(options.applets, "");
    }
    conformance::Counters counters = description.counters;
    if (!options.export_to.empty()) {
        description.allow_blocking = options.suite.allows_blocking();
        description.allow_destruction = options.suite.allows_destruction();
        return export_suite(
            conformance::ts31048::make_suite(description, counters, conformance::ts31048::ScriptOrder::by_name),
            counters, options);
    }
    const bool is_virtual = options.suite.card().is_virtual();
    const auto raise_counters = [&](const std::function<Counter(const KeySet&)>& last) {
        for (const auto& [version, keys] : description.key_sets) {
            counters[version] = std::max(counters[version], last(keys).value());
        }
    };
    const auto card = options.suite.card().open("", [&](const card::Memory& memory) {
        raise_counters([&](const KeySet& keys) { return memory.counter(keys.version); });
    });
    if (!is_virtual) {
        raise_counters(
            [](const KeySet& keys) { return CounterFile(state_directory()).last("", keys, CounterMode::higher); });
    }
    const conformance::Suite suite = conformance::ts31048::make_suite(description, counters);
    // A wrong choice of cases is refused before anything is written.
    options.suite.selection(suite);
    if (options.prepare && !change_test_files(options, *card, description)) {
        return exit_negative;
    }
    for (const auto& [version, keys] : is_virtual ? KeySets() : description.key_sets) {
        CounterFile(state_directory()).reserve("", keys, CounterMode::higher, Counter(counters[version]));
    }
    return options.suite.run(suite, description, [&](const conformance::TestScript&) -> CardLink& { return *card; });
}

int run_ts31122(const SuiteOptions& options) {
    namespace usim = conformance::ts31122;
    const CardOptions& target = options.card();
    if (target.is_virtual() && target.named_profile().empty() && !target.keeps_state() && !options.has_description()) {
        std::unique_ptr<CardLink> card;
        return options.run(
            usim::make_suite_for_virtual_cards(), conformance::load_card_description(std::string(usim::usual_profile)),
            [&](const conformance::TestScript& script) -> CardLink& { return *(card = target.open(script.profile)); });
    }
    const std::string profile =
        target.named_profile().empty() ? std::string(usim::usual_profile) : target.named_profile();
    const conformance::CardDescription description =
        options.description(built_in_file(cat("descriptions/", profile, ".yaml")) ? profile : "");
    const conformance::Suite suite = usim::make_suite(description);
    const auto card = target.open(profile);
    return options.run(suite, description, [&](const conformance::TestScript&) -> CardLink& { return *card; });
}

}  // namespace

void add_conform(Arguments& parent) {
    Arguments conform = parent.command("conform", "Run a test specification against a card");
    const auto options = std::make_shared<Ts31048Options>();
    Arguments arguments =
        conform.command("31.048", "TS 31.048: secured packets, and remote file and applet management");
    arguments
        .option("--applets", "FOLDER", options->applets,
                "Your own CAP files of the test applets; the default is 'built-in'")
        .flag("--prepare", options->prepare, "First create the test files of annex C, if the card lacks them")
        .flag("--unprepare", options->unprepare, "Run nothing; remove the test files that --prepare created")
        .option("--export", "FOLDER", options->export_to, "Run nothing; write the cases as annex B scripts");
    options->suite.declare(arguments);
    arguments
        .examples({"ota conform 31.048 --to virtual --html report.html",
                   "ota conform 31.048 --to pcsc --card lab.yaml --area SEC_SPP --mode usim",
                   "ota conform 31.048 --export scripts --card lab.yaml"})
        .action([options] { return run_ts31048(*options); });

    const auto usim_options = std::make_shared<SuiteOptions>();
    Arguments usim = conform.command("31.122", "TS 31.122: the files, commands and security of a USIM");
    usim_options->declare(usim);
    usim.examples({"ota conform 31.122 --to virtual --html report.html",
                   "ota conform 31.122 --to pcsc --card lab.yaml --area 7.1,7.3"})
        .action([usim_options] { return run_ts31122(*usim_options); });
}

}  // namespace ota::cli
