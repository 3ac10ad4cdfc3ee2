#include <algorithm>
#include <iostream>

#include <fmt/format.h>

#include <lib23048/common/text.hpp>
#include <lib23048/files/shared/file_access.hpp>
#include <ota-server/support/json.hpp>
#include <ota-server/support/signals.hpp>
#include <tools/cli/common/suite_options.hpp>
#include <tools/conformance/masking.hpp>
#include <tools/conformance/reports.hpp>

namespace ota::cli {
namespace {

std::vector<std::string> split_at_commas(const std::vector<std::string>& lists) {
    std::vector<std::string> items;
    for (const std::string& list : lists) {
        std::ranges::transform(split(list, ','), std::back_inserter(items),
                               [](std::string_view item) { return std::string(trim(item)); });
    }
    return items;
}

void add_clean_up_failure(conformance::Report& report, const std::string& failure) {
    std::cerr << "ota: a clean-up failed, so the card is not as it was: " << failure << '\n';
    report.clean_up_failures.push_back(failure);
}

int exit_code_of(const conformance::Report& report) {
    using conformance::Verdict;
    const std::size_t skipped = report.count(Verdict::skipped);
    if (skipped == report.results.size()) {
        std::cerr << "ota: nothing was tested, since every chosen case was skipped\n";
        return exit_negative;
    }
    const bool all_passed = report.count(Verdict::pass) + skipped == report.results.size();
    return all_passed && report.clean_up_failures.empty() ? exit_ok : exit_negative;
}

}  // namespace

void SuiteOptions::declare(Arguments& arguments) {
    arguments.group("Options")
        .option("--card", "FILE", description_, "The card's keys, codes and options (docs/conformance.md)")
        .list("--area", "NAME,...", areas_, "Only the scripts or clauses that start so")
        .list("--case", "N,...", cases_, "Only these cases or procedures")
        .option("--mode", "sim|usim", mode_, "Only in this mode")
        .flag("--allow-blocking", allow_blocking_, "On a real card, also run what can block a PIN or a counter")
        .flag("--allow-destruction", allow_destruction_, "With --allow-blocking, also run what can never be undone")
        .flag("--json", json_, "Print one JSON line for each case")
        .output("--junit", junit_, "Write a JUnit XML report")
        .output("--html", html_, "Write an HTML report");
    card_.declare(arguments);
}

conformance::CardDescription SuiteOptions::description(const std::string& for_virtual_card) const {
    conformance::CardDescription card = conformance::load_card_description(
        description_.empty() && card_.is_virtual() ? for_virtual_card : description_);
    card.allow_blocking = allow_blocking_ || card_.is_virtual();
    card.allow_destruction = allow_destruction_ || card_.is_virtual();
    return card;
}

conformance::Selection SuiteOptions::selection(const conformance::Suite& suite) const {
    conformance::Selection chosen{
        split_at_commas(areas_), split_at_commas(cases_),
        mode_ ? std::optional(parse_option("--mode", *mode_, conformance::parse_mode)) : std::nullopt};
    std::vector<std::string> names;
    for (const conformance::TestScript& script : suite.scripts) {
        if (std::ranges::any_of(script.cases,
                                [&](const conformance::Case& each) { return chosen.has(script, each); })) {
            return chosen;
        }
        names.insert(names.end(), std::ranges::count(names, script.name) == 0 ? 1 : 0, script.name);
    }
    throw Error(ErrorCode::invalid_argument, "", "--area, --case and --mode leave no case",
                "The areas are " + join(names));
}

int SuiteOptions::run(const conformance::Suite& suite, const conformance::CardDescription& described,
                      const std::function<CardLink&(const conformance::TestScript&)>& card_for) const {
    using conformance::Verdict;
    const conformance::Selection chosen = selection(suite);
    conformance::Report report{&suite, card_.description(), to_text(clock_now())};
    report.keys = described.key_sets;
    const conformance::Mask mask(described);
    const auto write_reports = [&] {
        for (const auto& [path, write] : {std::pair{junit_, &conformance::to_junit}, {html_, &conformance::to_html}}) {
            if (!path.empty()) {
                write_file_atomically(path, write(report), Readers::everyone);
            }
        }
    };
    // Now too, so that a bad path is found before a long run and not after it.
    write_reports();
    std::size_t total = 0;
    for (const conformance::TestScript& script : suite.scripts) {
        total += std::ranges::count_if(script.cases,
                                       [&](const conformance::Case& each) { return chosen.has(script, each); });
    }
    const auto take = [&](conformance::Result result) {
        result = mask(std::move(result));
        std::cout << (json_ ? to_json(to_value(result))
                            : fmt::format("[{:3}/{}] {:7} {}: {}{}", report.results.size() + 1, total,
                                          result.verdict == Verdict::fail ? "FAIL" : name_of(result.verdict),
                                          result.name(), result.test_case->title,
                                          result.reason.empty() ? "" : "\n                  " + result.reason))
                  << std::endl;
        report.results.push_back(std::move(result));
    };
    conformance::RefusedCodes refused;
    // A script that is cut off would leave the card as it is just then.
    hold_stop_signals();
    try {
        if (!junit_.empty() || !html_.empty()) {
            report.card = conformance::identify(card_for(suite.scripts.front()), card_.reader());
        }
        for (const conformance::TestScript& script : suite.scripts) {
            if (stop_requested() || !std::cout) {
                throw Error(ErrorCode::conflict, "", "the run was stopped, and the last script has cleaned up",
                            "Use --area to run the rest");
            }
            CardLink& card = card_for(script);
            try {
                for (const std::string& failure : run_script(script, chosen, card, take, &refused)) {
                    add_clean_up_failure(report, mask(failure));
                }
            } catch (const Error&) {
                add_clean_up_failure(report, script.full_name() + ": the run broke off before its end");
                throw;
            }
        }
    } catch (const Error& error) {
        report.target +=
            cat("; the run broke off after ", report.results.size(), " of ", total, " cases: ", error.what());
        write_reports();
        throw;
    }
    report.finished = true;
    write_reports();
    (json_ ? std::cerr : std::cout) << join(suite.notes, "\n") << (suite.notes.empty() ? "" : "\n") << suite.name
                                    << " on " << report.target << ": " << report.summary() << '\n';
    return exit_code_of(report);
}

}  // namespace ota::cli
