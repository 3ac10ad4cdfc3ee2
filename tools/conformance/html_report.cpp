#include <algorithm>
#include <set>
#include <utility>

#include <lib23048/common/text.hpp>
#include <tools/conformance/reports.hpp>

namespace ota::conformance {
namespace {

constexpr std::string_view report_style = R"(
:root { color-scheme: light dark; --line: #8884; --pass: #1a7f37; --fail: #d1242f; --skipped: #777; }
body { font: 15px/1.5 system-ui, sans-serif; max-width: 68rem; margin: 2rem auto; padding: 0 1rem; }
h1 { margin-bottom: 0; } h2 { margin-top: 2.5rem; } h3 { margin: 0 0 .5rem; font-size: 1rem; }
.totals { display: flex; gap: 2.5rem; margin: 1.5rem 0; } .totals b { display: block; font-size: 2.2rem; line-height: 1.1; }
.totals .pass b { color: var(--pass); } .totals .fail b { color: var(--fail); }
table { border-collapse: collapse; width: 100%; } th, td { text-align: left; vertical-align: top; padding: .3rem .6rem; border-bottom: 1px solid var(--line); }
th[scope=row] { font-weight: 500; white-space: nowrap; } small, .aside { opacity: .75; }
.mark { display: inline-block; min-width: 1.2em; margin: 1px; padding: 0 .45em; border-radius: 4px; color: #fff; text-align: center; text-decoration: none; font-size: .85rem; }
.mark.pass { background: var(--pass); } .mark.fail { background: var(--fail); } .mark.skipped, .mark.inconclusive { background: var(--skipped); }
.mark.none { color: inherit; box-shadow: inset 0 0 0 1px var(--line); }
article { border: 1px solid var(--line); border-left: 4px solid var(--fail); border-radius: 6px; padding: 1rem; margin: 1rem 0; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .2rem 1rem; margin: 0 0 .5rem; } dd { margin: 0; overflow-wrap: anywhere; }
pre { white-space: pre-wrap; word-break: break-all; background: #8881; padding: .7rem; font-size: .8rem; } summary { cursor: pointer; }
)";

/// The symbol says what the colour says, for those who cannot see it.
std::string mark(std::string_view kind, std::string_view text, std::string_view hint, const std::string& link = "") {
    const std::string_view symbol = kind == "pass" ? "✓ " : kind == "fail" ? "✗ " : kind == "skipped" ? "– " : "";
    return cat("<a class=\"mark ", kind, "\" title=\"", markup_escaped(hint), "\"",
               link.empty() ? "" : cat(" href=\"#", link, "\""), ">", symbol, markup_escaped(text), "</a>");
}

std::string anchor_of(const Report& report, const Result& result) {
    return cat("case-", &result - report.results.data());
}

std::string failures_section(const Report& report) {
    std::string html = report.count(Verdict::fail) == 0 ? "" : "<h2>Failures</h2>\n";
    for (const Result& result : report.results) {
        if (result.verdict == Verdict::fail) {
            html +=
                cat("<article id=\"", anchor_of(report, result), "\"><h3>",
                    markup_escaped(cat(result.name(), ": ", result.test_case->title)), "</h3><dl><dt>Step</dt><dd>",
                    markup_escaped(result.step), result.reason.starts_with("precondition") ? " (a precondition)" : "",
                    "</dd><dt>Expected</dt><dd><code>", markup_escaped(result.expected),
                    "</code></dd><dt>Came</dt><dd><code>", markup_escaped(result.actual),
                    "</code></dd><dt>Covers</dt><dd>", markup_escaped(join(result.test_case->requirements)),
                    "</dd></dl><details><summary>APDU trace</summary><pre>", markup_escaped(join(result.trace, "\n")),
                    "</pre></details></article>\n");
        }
    }
    return html;
}

std::string cases_section(const Report& report) {
    std::string html = "<h2>Cases</h2>\n<table><tr><th>Script</th><th>Clause</th><th>Cases</th>";
    const TestScript* script = nullptr;
    std::string skipped;
    for (const Result& result : report.results) {
        if (std::exchange(script, result.script) != result.script) {
            html += cat("</tr>\n<tr><th scope=\"row\">", script->full_name(), "</th><td>", script->clause, "</td><td>");
        }
        html += mark(name_of(result.verdict), cat(result.test_case->id, is_adapted(result) ? " adapted" : ""),
                     result.test_case->title, result.verdict == Verdict::pass ? "" : anchor_of(report, result));
        if (result.verdict == Verdict::skipped || result.verdict == Verdict::inconclusive) {
            skipped += cat("<tr id=\"", anchor_of(report, result), "\"><th scope=\"row\">", result.name(), "</th><td>",
                           markup_escaped(result.test_case->title), "</td><td>", markup_escaped(result.reason),
                           "</td></tr>\n");
        }
    }
    return cat(html, "</tr></table>\n",
               skipped.empty() ? "" : cat("<h2>Skipped or inconclusive</h2>\n<table>", skipped, "</table>\n"));
}

std::string coverage_section(const Report& report) {
    std::string rows;
    std::string area;
    for (const auto& [name, clause] : report.suite->requirements) {
        std::vector<std::string> cases;
        std::set<Verdict> verdicts;
        for (const Result& result : report.results) {
            if (std::ranges::count(result.test_case->requirements, name) > 0) {
                cases.push_back(cat(result.name(), ": ", name_of(result.verdict)));
                verdicts.insert(result.verdict);
            }
        }
        if (const std::string its_area = name.substr(0, name.find(' ')); std::exchange(area, its_area) != its_area) {
            rows += cat("</tr>\n<tr><th scope=\"row\">", area, "</th><td>", clause, "</td><td>");
        }
        const std::string_view kind = verdicts.contains(Verdict::fail) ? "fail"
                                      : verdicts.empty()               ? "none"
                                                                       : name_of(*verdicts.begin());
        rows += mark(kind, name.substr(name.find(' ') + 1),
                     cases.empty() ? "No case of this run covers it" : join(cases, "\n"));
    }
    return rows.empty()
               ? ""
               : cat("<h2>Conformance requirements</h2>\n<p class=\"aside\">A requirement fails if any case that "
                     "covers it does. No case of this run covers those without a colour. "
                     "Point at one to see its cases.</p>\n<table><tr><th>Area</th><th>Clause</th><th>Requirements</th>",
                     rows, "</tr></table>\n");
}

}  // namespace

std::string to_html(const Report& report) {
    std::string html =
        cat("<!doctype html>\n<html lang=\"en\"><meta charset=\"utf-8\"><meta name=\"viewport\" "
            "content=\"width=device-width\">\n<title>",
            report.suite->name, ": ", report.summary(), "</title>\n<style>", report_style, "</style>\n<h1>",
            report.suite->name, " conformance</h1>\n<p class=\"aside\">", markup_escaped(report.target), " · ",
            report.time, " · ota ", OTA_VERSION, "</p>\n<div class=\"totals\">");
    for (const auto& [verdict, word] :
         {std::pair{Verdict::pass, "passed"}, {Verdict::fail, "failed"}, {Verdict::skipped, "skipped"}}) {
        html += cat("<div class=\"", report.count(verdict) > 0 ? name_of(verdict) : "", "\"><b>", report.count(verdict),
                    "</b>", word, "</div>");
    }
    html += "</div>\n";
    for (const std::string& note : report.suite->notes) {
        html += cat("<p>", markup_escaped(note), "</p>\n");
    }
    html += cat("<p>", report.summary(), "</p>\n");
    for (const std::string& failure : report.clean_up_failures) {
        html += cat("<p>Clean-up failed: ", markup_escaped(failure), "</p>\n");
    }
    return cat(html, cases_section(report), coverage_section(report), failures_section(report), "</html>\n");
}

}  // namespace ota::conformance
