#include <algorithm>

#include <lib23048/common/text.hpp>
#include <tools/conformance/html_parts.hpp>
#include <tools/conformance/trace.hpp>

namespace ota::conformance::html {
namespace {

std::string anchor_of(const Report& report, const Result& result) {
    return cat("case-", &result - report.results.data());
}

std::string as_code(const std::string& text) {
    return text.empty() ? "" : element("code", markup_escaped(text));
}

std::string trace_of(const Result& result, const std::vector<ReceivedPor>& pors) {
    std::string lines;
    // After its clean-up, a procedure of TS 31.122 names the step that failed once more.
    const bool repeats_step = !result.trace.empty() && result.trace.back() == "# " + result.step;
    for (std::size_t number = 0; number + (repeats_step ? 1 : 0) < result.trace.size(); ++number) {
        const std::string& line = result.trace[number];
        lines += element("div", markup_escaped(line),
                         line == "# " + result.step ? "note culprit"
                         : line.starts_with('#')    ? "note"
                                                    : "");
        if (const auto por = std::ranges::find(pors, number, &ReceivedPor::line); por != pors.end()) {
            lines += element("div", markup_escaped("# PoR: " + por->text()), "por");
        }
        lines += '\n';
    }
    return lines.empty() ? "" : element("div", lines, "trace");
}

std::string requirements_failed_by(const Result& result, const std::vector<Judgement>& judgements) {
    std::vector<std::string> names;
    for (const Judgement& judgement : judgements) {
        if (std::ranges::count(judgement.failures, &result) > 0) {
            names.push_back(judgement.requirement->name);
        }
    }
    return names.empty() ? "None is judged by this failure" : markup_escaped(join(names));
}

std::string details_of(const Report& report, const Result& result, const std::vector<Judgement>& judgements) {
    const bool failed = result.verdict == Verdict::fail;
    const std::vector<ReceivedPor> pors = pors_in(result.trace, report.keys);
    std::string list = entry(
        "Step", markup_escaped(result.step) + (result.reason.starts_with("precondition") ? " (a precondition)" : ""));
    list += entry("Cause", failed ? "" : markup_escaped(result.reason));
    list += entry("Expected", as_code(result.expected)) + entry("Came", as_code(result.actual));
    list += entry("Last PoR", pors.empty() ? "" : markup_escaped(pors.back().text()));
    list += entry("Requirements", failed ? requirements_failed_by(result, judgements) : "");
    list += entry("Adapted", markup_escaped(join(result.test_case->adaptations, "; ")));
    return element("dl", list) + trace_of(result, pors);
}

/// Cases that one precondition has stopped share an article, since they have one trace.
std::string articles(const Report& report, Verdict verdict, const std::vector<Judgement>& judgements) {
    std::string text;
    for (auto first = report.results.begin(); first != report.results.end();) {
        const auto last = std::find_if(first + 1, report.results.end(), [&](const Result& each) {
            return each.script != first->script || each.reason != first->reason || each.trace != first->trace;
        });
        if (first->verdict == verdict) {
            std::string anchors;
            std::vector<std::string> ids;
            for (const Result& each : std::span(first, last)) {
                anchors += cat("<span id=\"", anchor_of(report, each), "\"></span>");
                ids.push_back(each.test_case->id);
            }
            const std::string title =
                cat(first->script->full_name(), " ", join(ids), ids.size() == 1 ? ": " + first->test_case->title : "");
            text += element("article",
                            element("h3", anchors + markup_escaped(title)) + details_of(report, *first, judgements),
                            verdict == Verdict::fail ? "" : "doubt");
        }
        first = last;
    }
    return text;
}

}  // namespace

std::string link_to(const Report& report, const Result& result, const std::string& content) {
    return cat("<a href=\"#", anchor_of(report, result), "\">", content, "</a>");
}

std::string findings(const Report& report, const std::vector<Judgement>& judgements) {
    std::string text;
    if (!report.clean_up_failures.empty()) {
        std::string items;
        for (const std::string& failure : report.clean_up_failures) {
            items += element("li", markup_escaped(failure));
        }
        text += element("h2", "Clean-ups that failed") + element("p", "The card may not be as it was before the run.") +
                element("ul", items);
    }
    if (report.count(Verdict::fail) > 0) {
        text += element("h2", "Failures") +
                element("p",
                        "In a trace, &gt; goes to the card and &lt; comes from it. Each ** hides an octet that could "
                        "give away a code or a key.",
                        "aside") +
                articles(report, Verdict::fail, judgements);
    }
    if (report.count(Verdict::inconclusive) > 0) {
        text +=
            element("h2", "Inconclusive") +
            element("p", "The card was not as these cases need it, so they say nothing of its conformance.", "aside") +
            articles(report, Verdict::inconclusive, judgements);
    }
    return text;
}

}  // namespace ota::conformance::html
