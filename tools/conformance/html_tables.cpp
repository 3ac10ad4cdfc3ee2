#include <algorithm>

#include <lib23048/common/text.hpp>
#include <tools/conformance/html_parts.hpp>

namespace ota::conformance::html {
namespace {

/// The symbol says what the colour says, for those who cannot see it and for paper.
struct StandingStyle {
    Standing standing;
    std::string_view css_class;
    std::string_view symbol;
    std::string_view meaning;
};

constexpr StandingStyle standing_styles[] = {
    {Standing::met, "met", "✓", "met in all their cases"},
    {Standing::partly, "partly", "◐", "met in some cases, while the others did not get that far"},
    {Standing::adapted, "adapted", "≈", "met with adapted cases, which is no conformance to the printed table"},
    {Standing::failed, "failed", "✗", "failed"},
    {Standing::not_run, "not-run", "○", "not reached in this run"},
    {Standing::not_tested, "not-tested", "–", "not tested by any step of the suite"}};

std::string chip_of(const Report& report, const Judgement& judgement) {
    const Standing standing = judgement.standing();
    const StandingStyle& style = *std::ranges::find(standing_styles, standing, &StandingStyle::standing);
    const std::string& name = judgement.requirement->name;
    const std::string count = standing == Standing::not_tested ? "not tested"
                              : standing == Standing::failed
                                  ? link_to(report, *judgement.failures[0], cat(judgement.failures.size(), " failed"))
                                  : cat(judgement.passed, " of ", judgement.cases);
    return element("span", cat(style.symbol, " ", markup_escaped(name.substr(name.find(' ') + 1)), ": ", count),
                   cat("chip ", style.css_class)) +
           " ";
}

std::string legend_of(const std::vector<Judgement>& judgements) {
    std::string items;
    for (const StandingStyle& style : standing_styles) {
        if (const auto count = std::ranges::count(judgements, style.standing, &Judgement::standing); count > 0) {
            items += element("div", cat(style.symbol, " <b>", count, "</b> ", style.meaning), style.css_class);
        }
    }
    return items;
}

/// Reasons and adaptations repeat, so each is printed once, under a number.
class Remarks {
public:
    std::string refer_to(const std::vector<std::string>& texts) {
        std::vector<std::string> links;
        for (const std::string& text : texts) {
            const auto number = std::ranges::find(texts_, text) - texts_.begin() + 1;
            texts_.insert(texts_.end(), std::cmp_greater(number, texts_.size()) ? 1 : 0, text);
            links.push_back(cat("<a href=\"#remark-", number, "\">", number, "</a>"));
        }
        return links.empty() ? "" : " " + element("small", cat("[", join(links), "]"));
    }

    std::string section() const {
        std::string items;
        for (const std::string& text : texts_) {
            items += cat("<li id=\"remark-", &text - texts_.data() + 1, "\">", markup_escaped(text), "</li>\n");
        }
        return items.empty() ? "" : element("h2", "Why cases were skipped or adapted") + element("ol", items);
    }

private:
    std::vector<std::string> texts_;
};

std::string verdict_cell(const Report& report, const Result& result, Remarks& remarks) {
    if (result.verdict == Verdict::skipped) {
        return element("td", "– skipped" + remarks.refer_to({result.reason}), "skipped");
    }
    const std::string adaptations = remarks.refer_to(result.test_case->adaptations);
    if (result.verdict == Verdict::pass) {
        return is_adapted(result) ? element("td", "≈ pass, adapted" + adaptations, "adapted")
                                  : element("td", "✓ pass", "pass");
    }
    const std::string word = cat(result.verdict == Verdict::fail ? "✗ " : "? ", name_of(result.verdict),
                                 is_adapted(result) ? ", adapted" : "");
    return element("td", link_to(report, result, word) + adaptations, name_of(result.verdict));
}

/// A case, with its result in each mode.
struct CaseRow {
    const Result* first;
    std::map<std::optional<Mode>, const Result*> by_mode{};
};

std::vector<CaseRow> case_rows(const Report& report) {
    std::vector<CaseRow> rows;
    for (const Result& result : report.results) {
        auto row = std::ranges::find_if(rows, [&](const CaseRow& each) {
            return each.first->script->name == result.script->name && each.first->test_case->id == result.test_case->id;
        });
        row = row != rows.end() ? row : rows.insert(row, {&result});
        row->by_mode[result.script->mode] = &result;
    }
    return rows;
}

std::string heading_of(const TestScript& script, std::size_t columns) {
    const std::string remark = script.from_change_request     ? "from a change request to an early version"
                               : script.name != script.clause ? "clause " + script.clause
                                                              : "";
    return element("tr",
                   cat("<th colspan=\"", columns, "\">", markup_escaped(script.name), " ",
                       element("small", markup_escaped(remark)), "</th>"),
                   "group");
}

}  // namespace

std::string requirements(const Report& report, const std::vector<Judgement>& judgements) {
    const auto area_of = [](const Judgement& each) {
        return each.requirement->name.substr(0, each.requirement->name.find(' '));
    };
    std::string rows;
    for (auto each = judgements.begin(); each != judgements.end();) {
        const std::string area = area_of(*each);
        const std::string clause = each->requirement->clause;
        // CRRN before CRRE, and each by its number.
        std::map<std::tuple<bool, std::size_t, std::string>, std::string> sorted;
        for (; each != judgements.end() && area_of(*each) == area; ++each) {
            const std::string& full = each->requirement->name;
            sorted[{full.find(" CRRE") != std::string::npos, full.size(), full}] = chip_of(report, *each);
        }
        std::string chips;
        for (const auto& [order, chip] : sorted) {
            chips += chip;
        }
        const std::string name =
            markup_escaped(area) + (area == clause ? "" : " " + element("small", markup_escaped(clause)));
        rows += element("tr", element("td", name) + element("td", chips)) + "\n";
    }
    if (rows.empty()) {
        return "";
    }
    return element("h2", "Conformance requirements") + legend_of(judgements) +
           element("p",
                   "Each is judged by the steps that test it. “3 of 17” means that the suite has 17 cases with such "
                   "steps, and that 3 got through them in this run.",
                   "aside") +
           element("table", "<thead><tr><th class=\"where\">Area</th><th>Requirements</th></tr></thead>" + rows);
}

std::string cases(const Report& report) {
    std::set<std::optional<Mode>> modes;
    for (const Result& result : report.results) {
        modes.insert(result.script->mode);
    }
    std::string head = "<th class=\"number\">No.</th><th>Case</th>";
    for (const auto& mode : modes) {
        head += element("th", mode ? name_of(*mode) : "Verdict", "verdict");
    }
    Remarks remarks;
    std::string rows;
    std::string script;
    for (const auto& [first, by_mode] : case_rows(report)) {
        if (std::exchange(script, first->script->name) != first->script->name) {
            rows += heading_of(*first->script, 2 + modes.size());
        }
        std::string cells = element("td", markup_escaped(first->test_case->id)) +
                            element("td", markup_escaped(first->test_case->title));
        for (const auto& mode : modes) {
            cells += by_mode.contains(mode) ? verdict_cell(report, *by_mode.at(mode), remarks) : "<td></td>";
        }
        rows += element("tr", cells) + "\n";
    }
    return rows.empty() ? ""
                        : element("h2", "Cases") + element("table", element("thead", element("tr", head)) + rows) +
                              remarks.section();
}

}  // namespace ota::conformance::html
