#include <algorithm>

#include <fmt/format.h>

#include <lib23048/common/text.hpp>
#include <tools/conformance/reports.hpp>

namespace ota::conformance {

std::size_t Report::count(Verdict verdict) const {
    return static_cast<std::size_t>(std::ranges::count(results, verdict, &Result::verdict));
}

std::string Report::summary() const {
    return cat(count(Verdict::pass), " passed, ", count(Verdict::fail), " failed, ", count(Verdict::skipped),
               " skipped");
}

Value to_value(const Result& result) {
    const Case& each = *result.test_case;
    Value value = each.identity;
    value.set("verdict", name_of(result.verdict))
        .set("reason", result.reason.empty() ? Value() : result.reason)
        .set("title", each.title);
    value.set("requirements", Value::List(each.requirements.begin(), each.requirements.end()));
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
        "errors=\"0\" skipped=\"{}\">\n",
        report.suite->name, report.results.size(), report.count(Verdict::fail), report.count(Verdict::skipped));
    for (const Result& result : report.results) {
        xml += fmt::format(R"(  <testcase classname="{}" name="{}" time="{:.3f}">)", result.script->full_name(),
                           markup_escaped(cat(result.test_case->id, ": ", result.test_case->title)), result.seconds);
        if (result.verdict == Verdict::fail) {
            xml += cat("<failure message=\"", markup_escaped(result.reason), "\">",
                       markup_escaped(join(result.trace, "\n")), "</failure>");
        } else if (result.verdict == Verdict::skipped) {
            xml += cat("<skipped message=\"", markup_escaped(result.reason), "\"/>");
        }
        xml += "</testcase>\n";
    }
    return cat(xml, "  <system-out>", markup_escaped(cat(report.target, "\n", join(report.suite->notes, "\n"))),
               "</system-out>\n</testsuite>\n</testsuites>\n");
}

}  // namespace ota::conformance
