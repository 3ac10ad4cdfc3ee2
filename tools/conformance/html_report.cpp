#include <lib23048/common/text.hpp>
#include <tools/conformance/html_parts.hpp>
#include <tools/conformance/report_files.hpp>
#include <tools/conformance/scope.hpp>

namespace ota::conformance {
namespace html {

std::string element(std::string_view name, std::string_view content, std::string_view css_class) {
    return cat("<", name, css_class.empty() ? "" : cat(" class=\"", css_class, "\""), ">", content, "</", name, ">");
}

std::string entry(std::string_view term, const std::string& description) {
    return description.empty() ? "" : element("dt", term) + element("dd", description) + "\n";
}

namespace {

std::size_t cases_in(const Suite& suite) {
    std::size_t count = 0;
    for (const TestScript& script : suite.scripts) {
        count += script.cases.size();
    }
    return count;
}

/// The one sentence for a reader who reads no more.
std::string outcome(const Report& report) {
    const std::size_t passed = report.count(Verdict::pass);
    const std::size_t adapted = report.count_adapted(Verdict::pass);
    const std::string extent =
        cat(passed - adapted, " of the suite's ", cases_in(*report.suite), " cases passed as printed.");
    const auto say = [&](const std::string& sentence, std::string_view kind) {
        return element("p", cat(sentence, " ", extent), cat("outcome ", kind));
    };
    if (const std::size_t failed = report.count(Verdict::fail); failed > 0) {
        return say(cat("The card failed ", counted(failed, "case"), "."), "fail");
    }
    if (!report.finished) {
        return say("The run did not reach its end.", "inconclusive");
    }
    if (const std::size_t open = report.count(Verdict::inconclusive); open > 0 || passed == 0) {
        return say(open > 0 ? cat("No case failed, but ", open, " could not be judged.") : "No case ran.",
                   "inconclusive");
    }
    if (adapted > 0) {
        return say(cat("No case failed. ", adapted,
                       " passed in an adapted form, which is no conformance to the printed table."),
                   "adapted");
    }
    return say("No case failed.", report.clean_up_failures.empty() ? "pass" : "inconclusive");
}

std::string totals(const Report& report) {
    const std::size_t adapted = report.count_adapted(Verdict::pass);
    const auto total = [](std::size_t count, std::string_view words, std::string_view kind) {
        return element("div", cat("<b>", count, "</b>", words), count > 0 ? kind : "none");
    };
    return element("div",
                   total(report.count(Verdict::pass) - adapted, "passed as printed", "pass") +
                       total(adapted, "passed, adapted", "adapted") +
                       total(report.count(Verdict::fail), "failed", "fail") +
                       total(report.count(Verdict::inconclusive), "inconclusive", "inconclusive") +
                       total(report.count(Verdict::skipped), "skipped", "skipped"),
                   "totals");
}

std::string particulars(const Report& report) {
    std::string list;
    for (const auto& [name, value] : report.particulars()) {
        list += entry(name, markup_escaped(value));
    }
    std::string text = element("dl", list) + element("p", markup_escaped(scope_of(*report.suite)));
    for (const std::string& note : report.suite->notes) {
        text += element("p", markup_escaped(note));
    }
    return text;
}

/// Of Markdown, the readings' cells use only code spans.
std::string row_of(std::string_view kind, const std::vector<std::string>& cells) {
    std::string row;
    for (const std::string& cell : cells) {
        std::string content;
        bool is_code = false;
        for (const std::string_view piece : split(cell, '`')) {
            content += is_code ? element("code", markup_escaped(piece)) : markup_escaped(piece);
            is_code = !is_code;
        }
        row += element(kind, content, row.empty() ? "where" : "");
    }
    return element("tr", row) + "\n";
}

std::string readings(const Report& report) {
    std::string text;
    for (const Readings& table : readings_applied(report)) {
        std::string rows = element("thead", row_of("th", table.columns));
        for (const std::vector<std::string>& row : table.rows) {
            rows += row_of("td", row);
        }
        text += (table.title.empty() ? "" : element("h3", markup_escaped(table.title))) + element("table", rows);
    }
    return text.empty() ? ""
                        : element("h2", "Readings of the specification") +
                              element("p",
                                      "Where the text cannot be followed as printed or leaves a choice, the scripts of "
                                      "this run did as follows, for every card alike. These are a language model's "
                                      "readings. A number such as 6.1 after a script's name is case 6, step 1.",
                                      "aside") +
                              text;
}

}  // namespace
}  // namespace html

std::string to_html(const Report& report) {
    const std::vector<Judgement> judgements = judge_requirements(report);
    const std::string name = markup_escaped(report.suite->name);
    return join(
        {"<!doctype html>",
         R"(<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">)",
         html::element("title", cat(name, ": ", report.summary())), html::element("style", report_file("report.css")),
         html::element("h1", name + " conformance report"), html::outcome(report), html::totals(report),
         html::particulars(report), html::findings(report, judgements), html::requirements(report, judgements),
         html::cases(report), html::readings(report), "</html>\n"},
        "\n");
}

}  // namespace ota::conformance
