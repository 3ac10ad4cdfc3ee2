#include <algorithm>
#include <chrono>

#include <lib23048/common/text.hpp>
#include <tools/conformance/suite.hpp>

namespace ota::conformance {
namespace {

/// Says how the steps went.
Result run_steps(const Steps& steps, Session& session) {
    const auto start = std::chrono::steady_clock::now();
    Result result;
    std::size_t passed = 0;
    for (auto step = steps.begin(); step != steps.end() && result.verdict == Verdict::pass; ++step) {
        if (!step->statements.empty() || step->perform) {  // Else it is only for an exported script.
            session.enter(step->label);
        }
        try {
            session.run(step->statements);
            if (step->perform) {
                step->perform(session);
            }
            ++passed;
        } catch (const Mismatch& mismatch) {
            result = {.verdict = Verdict::fail,
                      .reason = cat(session.step(), ": ", mismatch.what()),
                      .step = session.step(),
                      .expected = mismatch.expected,
                      .actual = mismatch.actual};
        } catch (const NotApplicable& reason) {
            result = {.verdict = Verdict::skipped, .reason = reason.what()};
        } catch (const Inconclusive& reason) {
            result = {.verdict = Verdict::inconclusive, .reason = reason.what(), .step = session.step()};
        }
    }
    result.steps_passed = passed;
    result.trace = session.take_trace();
    result.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    return result;
}

/// A wrong answer here comes before the test, and so is no verdict on the card.
Result run_preparation(const Steps& steps, Session& session) {
    Result result = run_steps(steps, session);
    if (result.verdict == Verdict::fail) {
        const std::string& advice = steps[result.steps_passed].advice;
        result.verdict = Verdict::inconclusive;
        result.reason = advice.empty() ? cat("precondition: ", result.reason,
                                             ". Check the card's description, and what the card holds")
                                       : cat(advice, " (", result.reason, ")");
    }
    result.steps_passed = 0;
    return result;
}

/// Whether the step resets the card or selects a file; with `from_top`, only the MF counts.
bool changes_selection(const Step& step, bool from_top) {
    return std::ranges::any_of(step.statements, [&](const Statement& statement) {
        const auto* command = std::get_if<Command>(&statement.content);
        return command == nullptr
                   ? std::holds_alternative<Reset>(statement.content)
                   : command->apdu[1] == ins::select && (!from_top || to_hex(command->apdu).ends_with("023F00"));
    });
}

/// Goes on after a failure, and returns the failures. What follows a failed SELECT would act on another file, so it is
/// left out up to the next step that starts from the MF.
std::vector<std::string> run_clean_up(const Steps& steps, Session& session) {
    std::vector<std::string> failures;
    bool lost = false;
    for (const Step& step : steps) {
        if (lost && !changes_selection(step, true)) {
            continue;
        }
        const Result result = run_steps({step}, session);
        lost = result.verdict != Verdict::pass && changes_selection(step, false);
        if (result.verdict != Verdict::pass) {
            failures.push_back(cat(result.reason, lost ? "; what depends on it was left out" : ""));
        }
    }
    return failures;
}

/// Checks each precondition of a script at most once.
class PreconditionChecks {
public:
    PreconditionChecks(const TestScript& script, Session& session, RefusedCodes& refused)
        : script_(&script), session_(&session), refused_(&refused), known_(refused) {}

    /// The result of the first that does not hold, or a pass.
    Result check(const std::vector<std::string>& names) {
        for (const std::string& name : names) {
            const Precondition& wanted = *std::ranges::find(script_->preconditions, name, &Precondition::name);
            if (!known_.contains(name)) {
                known_[name] = run_preparation(wanted.steps, *session_);
            }
            if (const Result& result = known_[name]; result.verdict != Verdict::pass) {
                if (wanted.presents_code) {
                    refused_->emplace(name, result);
                }
                return result;
            }
        }
        return {};
    }

private:
    const TestScript* script_;
    Session* session_;
    RefusedCodes* refused_;
    std::map<std::string, Result> known_;
};

/// One script on one card.
class ScriptRunner {
public:
    ScriptRunner(const TestScript& script, const Selection& selection, CardLink& card, RefusedCodes& refused)
        : script_(&script), selection_(&selection), session_(card), checks_(script, session_, refused) {}

    /// All preconditions come first, since checking one may reset the card or use a counter.
    void prepare() {
        if (!selection_->runs_any(*script_, script_->cases.begin())) {
            return;
        }
        prepared_ = checks_.check(script_->needs);
        if (prepared_.verdict != Verdict::pass) {
            return;
        }
        for (auto each = script_->cases.begin(); selection_->runs_any(*script_, each); ++each) {
            if (selection_->obstacle(*script_, each).empty()) {
                checks_.check(each->needs);
            }
        }
        clean_ = script_->clean;
        prepared_ = run_preparation(script_->prepare, session_);
    }

    Result run(std::vector<Case>::const_iterator each) {
        const std::string obstacle = selection_->obstacle(*script_, each);
        Result result = obstacle.empty() ? prepared_ : Result{.verdict = Verdict::skipped, .reason = obstacle};
        if (result.verdict == Verdict::pass && selection_->runs_any(*script_, each)) {
            result = checks_.check(each->needs);
            result = result.verdict == Verdict::pass ? run_case(*each) : result;
        }
        // No case builds on one that can do harm, unless it says so.
        if (result.verdict == Verdict::inconclusive && each->harm.empty() && doubt_.empty()) {
            doubt_ = cat("it may build on case ", each->id, ", which was inconclusive: ", result.reason);
        }
        previous_passed_ = result.verdict == Verdict::pass;
        return result;
    }

    std::vector<std::string> clean_up() {
        std::vector<std::string> failures = session_.not_restored();
        std::ranges::copy(run_clean_up(clean_, session_), std::back_inserter(failures));
        for (std::string& failure : failures) {
            failure.insert(0, script_->full_name() + ": ");
        }
        return failures;
    }

private:
    Result run_case(const Case& each) {
        if (each.needs_previous && !previous_passed_) {
            return {.verdict = Verdict::skipped,
                    .reason = "it could harm the card, since the case before it did not pass"};
        }
        Result result = run_steps(each.steps, session_);
        clean_.insert(clean_.begin(), each.clean.begin(), each.clean.end());
        if (result.verdict == Verdict::fail) {
            run_clean_up(script_->recover, session_);
        }
        if (result.verdict == Verdict::fail && !doubt_.empty()) {
            result.verdict = Verdict::inconclusive;
            result.reason = cat(result.reason, "; but ", doubt_);
        }
        return result;
    }

    const TestScript* script_;
    const Selection* selection_;
    Session session_;
    PreconditionChecks checks_;
    Result prepared_;
    Steps clean_;
    bool previous_passed_ = true;
    /// Why a failure from now on proves nothing; empty if it does.
    std::string doubt_;
};

}  // namespace

bool Selection::has(const TestScript& script, const Case& each) const {
    const auto is_area = [&](const std::string& area) {  // Clause 6.8.1.1 does not start 6.8.1.10.
        const bool cuts_number =
            script.name.size() > area.size() && !area.empty() && is_digits(script.name.substr(area.size() - 1, 2));
        return to_lower(script.name).starts_with(to_lower(area)) && !cuts_number;
    };
    return (!mode || !script.mode || mode == script.mode) && (areas.empty() || std::ranges::any_of(areas, is_area)) &&
           (cases.empty() || std::ranges::count(cases, each.id) > 0);
}

std::string Selection::obstacle(const TestScript& script, std::vector<Case>::const_iterator each) const {
    if (!each->skipped.empty()) {
        return each->skipped;
    }
    if (!each->harm.empty() && !has(script, *each)) {
        return cat("it ", each->harm, ", and was not chosen");
    }
    std::string chain = each->id;
    bool all_chosen = true;
    while (each->needs_previous && each != script.cases.begin()) {
        --each;
        if (!each->skipped.empty()) {
            return cat("it builds on case ", each->id, ", which is skipped: ", each->skipped);
        }
        chain.insert(0, each->id + ",");
        all_chosen = all_chosen && (each->harm.empty() || has(script, *each));
    }
    return all_chosen ? "" : "it builds on cases that can block, and that were not chosen; give --case " + chain;
}

bool Selection::runs_any(const TestScript& script, std::vector<Case>::const_iterator from) const {
    while (from != script.cases.end() && !(has(script, *from) && obstacle(script, from).empty())) {
        ++from;
    }
    return from != script.cases.end();
}

std::string_view name_of(Verdict verdict) {
    constexpr Named<Verdict> names[] = {{Verdict::pass, "pass"},
                                        {Verdict::fail, "fail"},
                                        {Verdict::skipped, "skipped"},
                                        {Verdict::inconclusive, "inconclusive"}};
    return name_in(names, verdict);
}

std::vector<std::string> run_script(const TestScript& script, const Selection& selection, CardLink& card,
                                    const std::function<void(Result)>& report, RefusedCodes* refused) {
    RefusedCodes in_this_script;
    ScriptRunner runner(script, selection, card, refused != nullptr ? *refused : in_this_script);
    runner.prepare();
    for (auto each = script.cases.begin(); each != script.cases.end(); ++each) {
        Result result = runner.run(each);
        if (selection.has(script, *each)) {
            result.script = &script;
            result.test_case = &*each;
            report(std::move(result));
        }
    }
    return runner.clean_up();
}

}  // namespace ota::conformance
