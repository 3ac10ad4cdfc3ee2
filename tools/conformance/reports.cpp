#include <algorithm>

#include <fmt/format.h>

#include <lib23048/common/text.hpp>
#include <tools/conformance/reports.hpp>
#include <tools/conformance/scope.hpp>

namespace ota::conformance {

std::size_t Report::count(Verdict verdict) const {
    return static_cast<std::size_t>(std::ranges::count(results, verdict, &Result::verdict));
}

std::vector<std::pair<std::string, std::string>> Report::particulars() const {
    std::vector<std::pair<std::string, std::string>> all{
        {"Card", target},
        {"ICCID", card.iccid.empty() && !card.atr.empty() ? "could not be read" : card.iccid},
        {"ATR", Pattern(card.atr).text()},
        {"Protocol", card.protocol},
        {"Reader", card.reader},
        {"Date", time.size() < 19 ? time : cat(time.substr(0, 10), " ", time.substr(11, 8), " UTC")},
        {"Specification", specification_of(*suite)},
        {"Tool", "ota " OTA_VERSION}};
    std::erase_if(all, [](const auto& each) { return each.second.empty(); });
    return all;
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
    xml += "  <properties>\n";
    for (const auto& [name, value] : report.particulars()) {
        xml += cat("    <property name=\"", name, "\" value=\"", markup_escaped(value), "\"/>\n");
    }
    xml += "  </properties>\n";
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
