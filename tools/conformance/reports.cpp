#include <algorithm>

#include <fmt/format.h>

#include <lib23048/common/text.hpp>
#include <tools/conformance/reports.hpp>

namespace ota::conformance {

std::size_t Report::count(Verdict verdict) const {
    return static_cast<std::size_t>(std::ranges::count(results, verdict, &Result::verdict));
}

bool is_adapted(const Result& result) {
    return result.verdict != Verdict::skipped && !result.test_case->adaptations.empty();
}

std::size_t Report::count_adapted(Verdict verdict) const {
    return static_cast<std::size_t>(std::ranges::count_if(
        results, [&](const Result& result) { return result.verdict == verdict && is_adapted(result); }));
}

std::string Report::summary() const {
    const std::size_t adapted = count_adapted(Verdict::pass);
    const std::size_t inconclusive = count(Verdict::inconclusive);
    return cat(
        count(Verdict::pass), " passed",
        adapted == 0 ? "" : cat(" (", count(Verdict::pass) - adapted, " as printed, ", adapted, " adapted)"), ", ",
        count(Verdict::fail), " failed, ", count(Verdict::skipped), " skipped",
        inconclusive == 0 ? "" : cat(", ", inconclusive, " inconclusive"),
        clean_up_failures.empty() ? "" : cat("; ", counted(clean_up_failures.size(), "clean-up step"), " failed"));
}

Value to_value(const Result& result) {
    const Case& each = *result.test_case;
    Value value = each.identity;
    value.set("verdict", name_of(result.verdict))
        .set("reason", result.reason.empty() ? Value() : result.reason)
        .set("title", each.title);
    value.set("requirements", Value::List(each.requirements.begin(), each.requirements.end()));
    value.set("adapted", is_adapted(result));
    if (is_adapted(result)) {
        value.set("adaptations", Value::List(each.adaptations.begin(), each.adaptations.end()));
    }
    if (result.verdict == Verdict::inconclusive) {
        value.set("step", result.step).set("trace", Value::List(result.trace.begin(), result.trace.end()));
    }
    if (result.verdict == Verdict::fail) {
        value.set("step", result.step)
            .set("expected", result.expected)
            .set("actual", result.actual)
            .set("trace", Value::List(result.trace.begin(), result.trace.end()));
    }
    return value;
}

std::string markup_escaped(std::string_view text) {
    constexpr Named<char> entities[] = {{'&', "&amp;"}, {'<', "&lt;"}, {'>', "&gt;"}, {'"', "&quot;"}};
    std::vector<std::string> lines;
    for (const std::string_view line : split(text, '\n')) {
        lines.emplace_back();
        for (const char& c : printable(line)) {
            lines.back() += name_in(entities, c, std::string_view(&c, 1));
        }
    }
    return join(lines, "\n");
}

std::string to_junit(const Report& report) {
    std::string xml = fmt::format(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n<testsuite name=\"{}\" tests=\"{}\" failures=\"{}\" "
        "errors=\"{}\" skipped=\"{}\">\n",
        report.suite->name, report.results.size(), report.count(Verdict::fail), report.count(Verdict::inconclusive),
        report.count(Verdict::skipped));
    for (const Result& result : report.results) {
        xml += fmt::format(R"(  <testcase classname="{}" name="{}" time="{:.3f}">)", result.script->full_name(),
                           markup_escaped(cat(result.test_case->id, ": ", result.test_case->title,
                                              is_adapted(result) ? " [adapted]" : "")),
                           result.seconds);
        if (is_adapted(result)) {
            xml += cat(R"(<properties><property name="adapted" value=")",
                       markup_escaped(join(result.test_case->adaptations, "; ")), "\"/></properties>");
        }
        if (result.verdict == Verdict::fail) {
            xml += cat("<failure message=\"", markup_escaped(result.reason), "\">",
                       markup_escaped(join(result.trace, "\n")), "</failure>");
        } else if (result.verdict == Verdict::inconclusive) {
            xml += cat(R"(<error type="inconclusive" message=")", markup_escaped(result.reason), "\">",
                       markup_escaped(join(result.trace, "\n")), "</error>");
        } else if (result.verdict == Verdict::skipped) {
            xml += cat("<skipped message=\"", markup_escaped(result.reason), "\"/>");
        }
        xml += "</testcase>\n";
    }
    return cat(
        xml, "  <system-out>", markup_escaped(cat(report.target, "\n", join(report.suite->notes, "\n"))),
        "</system-out>\n",
        report.clean_up_failures.empty()
            ? ""
            : cat("  <system-err>", markup_escaped(cat("Clean-up failed:\n", join(report.clean_up_failures, "\n"))),
                  "</system-err>\n"),
        "</testsuite>\n</testsuites>\n");
}

}  // namespace ota::conformance
