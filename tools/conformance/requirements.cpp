#include <algorithm>

#include <lib23048/common/text.hpp>
#include <tools/conformance/report_files.hpp>
#include <tools/conformance/requirements.hpp>

namespace ota::conformance {
namespace {

/// "N1" or "SEC_SPP_CSS:N1" of TS 31.048, and "1" of TS 31.122.
std::string requirement_name(std::string_view script, std::string_view written) {
    if (is_digits(written)) {
        return cat(script, " CR", written);
    }
    const std::size_t colon = written.find(':');
    return cat(colon == std::string_view::npos ? script.substr(0, script.rfind('_')) : written.substr(0, colon), " CRR",
               written.substr(colon + 1));
}

void add_requirement_tests(const std::vector<std::string_view>& columns, std::vector<RequirementTest>& tests) {
    RequirementTest test;
    for (const std::string_view step : split(columns.at(3), ',')) {
        test.steps.emplace(step);
    }
    if (columns.size() > 4) {
        std::ranges::transform(split(columns[4], ','), std::inserter(test.symptoms, test.symptoms.end()),
                               parse_symptom);
    }
    for (const std::string_view script : split(columns[0], ',')) {
        for (const std::string_view case_id : split(columns[1], ',')) {
            for (const std::string_view requirement : split(columns[2], ',')) {
                tests.push_back({requirement_name(script, requirement), std::string(script), std::string(case_id),
                                 test.steps, test.symptoms});
            }
        }
    }
}

/// "4" for "step 4 (READ BINARY)", and "c" for "step c to e"; empty for what the table does not number.
std::string step_in(std::string_view label) {
    return label.starts_with("step ") ? std::string(label.substr(5, label.find_first_of(" ,", 5) - 5)) : "";
}

using RequirementTests = std::vector<const RequirementTest*>;

/// By the name of the requirement.
std::map<std::string, RequirementTests> tests_in(const TestScript& script, const Case& each) {
    std::map<std::string, RequirementTests> tests;
    for (const RequirementTest& test : requirement_tests()) {
        if (test.case_id == each.id && test.script == script.name) {
            tests[test.requirement].push_back(&test);
        }
    }
    return tests;
}

/// How far a case got.
class Progress {
public:
    Progress(const Result& result, const KeySets& keys) : taken_(steps_taken(result)) {
        if (result.verdict == Verdict::fail) {
            failed_ = step_in(result.step);
            symptoms_ = symptoms_of(result, keys);
        }
    }

    bool fails(const RequirementTest& test) const {
        if (!failed_ || !test.steps.contains(*failed_)) {
            return false;
        }
        return test.symptoms.empty()
                   ? std::ranges::none_of(symptoms_, hides_outcome)
                   : std::ranges::any_of(symptoms_, [&](Symptom symptom) { return test.symptoms.contains(symptom); });
    }

    /// A case that passes may leave out steps that do not apply to the card, but one that fails must get past all.
    bool passes(const RequirementTests& tests) const {
        std::size_t wanted = 0;
        std::size_t done = 0;
        for (const RequirementTest* test : tests) {
            wanted += test->steps.size();
            done += std::ranges::count_if(
                test->steps, [&](const std::string& step) { return taken_.contains(step) && step != failed_; });
        }
        return failed_ ? done == wanted : done > 0;
    }

private:
    std::set<std::string> taken_;
    std::optional<std::string> failed_;
    std::set<Symptom> symptoms_;
};

void weigh(const Result& result, const KeySets& keys, std::map<std::string, Judgement>& judgements) {
    const Progress progress(result, keys);
    for (const auto& [name, tests] : tests_in(*result.script, *result.test_case)) {
        // An adaptation can keep a step's number and yet take away what tested the requirement.
        if (is_adapted(result) && std::ranges::count(result.test_case->requirements, name) == 0) {
            continue;
        }
        Judgement& judgement = judgements[name];
        if (std::ranges::any_of(tests, [&](const RequirementTest* test) { return progress.fails(*test); })) {
            judgement.failures.push_back(&result);
        } else if (progress.passes(tests)) {
            ++judgement.passed;
            judgement.adapted += is_adapted(result) ? 1 : 0;
        }
    }
}

}  // namespace

const std::vector<RequirementTest>& requirement_tests() {
    static const std::vector<RequirementTest> tests = [] {
        std::vector<RequirementTest> read;
        for (const std::string_view line : split(report_file("requirement_steps.txt"), '\n')) {
            if (!line.empty() && !line.starts_with('#')) {
                add_requirement_tests(split(line, ' '), read);
            }
        }
        return read;
    }();
    return tests;
}

std::set<std::string> steps_taken(const Result& result) {
    std::set<std::string> steps;
    std::string step;
    for (const std::string& line : result.trace) {
        if (line.starts_with("# ") && !line.starts_with("# reset, ATR")) {
            step = step_in(std::string_view(line).substr(2));
        } else if (!step.empty()) {
            steps.insert(step);
        }
    }
    return steps;
}

Standing Judgement::standing() const {
    if (!failures.empty()) {
        return Standing::failed;
    }
    if (passed == 0) {
        return cases == 0 ? Standing::not_tested : Standing::not_run;
    }
    return adapted > 0 ? Standing::adapted : passed < cases ? Standing::partly : Standing::met;
}

std::vector<Judgement> judge_requirements(const Report& report) {
    std::map<std::string, Judgement> by_name;
    for (const TestScript& script : report.suite->scripts) {
        for (const Case& each : script.cases) {
            for (const auto& [name, tests] : tests_in(script, each)) {
                ++by_name[name].cases;
            }
        }
    }
    for (const Result& result : report.results) {
        if (result.verdict == Verdict::pass || result.verdict == Verdict::fail) {
            weigh(result, report.keys, by_name);
        }
    }
    std::vector<Judgement> judgements;
    for (const Requirement& requirement : report.suite->requirements) {
        judgements.emplace_back(by_name[requirement.name]).requirement = &requirement;
    }
    return judgements;
}

}  // namespace ota::conformance
