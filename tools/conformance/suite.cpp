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
        session.enter(step->label);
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

void run_each_regardless(const Steps& steps, Session& session) {
    for (const Step& step : steps) {
        run_steps({step}, session);
    }
}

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

bool Selection::runs_any(const TestScript& script, std::vector<Case>::const_iterator from) const {
    return std::any_of(from, script.cases.end(),
                       [&](const Case& each) { return each.skipped.empty() && has(script, each); });
}

std::string_view name_of(Verdict verdict) {
    constexpr Named<Verdict> names[] = {{Verdict::pass, "pass"},
                                        {Verdict::fail, "fail"},
                                        {Verdict::skipped, "skipped"},
                                        {Verdict::inconclusive, "inconclusive"}};
    return name_in(names, verdict);
}

void run_script(const TestScript& script, const Selection& selection, CardLink& card,
                const std::function<void(Result)>& report) {
    Session session(card);
    const bool runs_any = selection.runs_any(script, script.cases.begin());
    Result prepared = run_steps(runs_any ? script.prepare : Steps(), session);
    prepared.reason.insert(0, prepared.verdict == Verdict::fail ? "precondition: " : "");
    Steps clean;
    bool previous_passed = true;
    for (auto each = script.cases.begin(); each != script.cases.end(); ++each) {
        Result result = each->skipped.empty() ? prepared : Result{.verdict = Verdict::skipped, .reason = each->skipped};
        if (result.verdict == Verdict::pass && each->needs_previous && !previous_passed) {
            result = {.verdict = Verdict::skipped,
                      .reason = "it could harm the card, since the case before it did not pass"};
        }
        if (result.verdict == Verdict::pass && selection.runs_any(script, each)) {
            result = run_steps(each->steps, session);
            clean.insert(clean.begin(), each->clean.begin(), each->clean.end());
            run_each_regardless(result.verdict == Verdict::fail ? script.recover : Steps(), session);
        }
        previous_passed = result.verdict == Verdict::pass;
        if (selection.has(script, *each)) {
            result.script = &script;
            result.test_case = &*each;
            report(std::move(result));
        }
    }
    if (runs_any) {
        run_each_regardless(clean, session);
        run_each_regardless(script.clean, session);
    }
}

}  // namespace ota::conformance
