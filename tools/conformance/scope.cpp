#include <algorithm>
#include <set>

#include <lib23048/common/text.hpp>
#include <tools/conformance/report_files.hpp>
#include <tools/conformance/requirements.hpp>
#include <tools/conformance/scope.hpp>

namespace ota::conformance {
namespace {

bool is_ts31122(const Suite& suite) {
    return suite.name == "TS 31.122";
}

std::vector<std::string> cells_of(std::string_view row) {
    std::vector<std::string> cells;
    for (const std::string_view cell : split(row.substr(1, row.size() - 2), '|')) {
        cells.emplace_back(trim(cell));
    }
    return cells;
}

/// A heading such as "File management (5.4, 5.5)" is for the scripts of those clauses, and one with none for all.
bool is_under_heading(const TestScript& script, std::string_view heading) {
    const std::size_t bracket = heading.find('(');
    return bracket == std::string_view::npos ||
           heading.find(script.clause.substr(0, 3), bracket) != std::string_view::npos;
}

/// `where` has a script's clause, such as "6.6.5 h", or the end of its name, such as "SMC_4 1.7" or "SMR 10".
bool is_named_in(const TestScript& script, std::string where) {
    std::ranges::replace_if(
        where, [](char c) { return c == ',' || c == ';'; }, ' ');
    const std::string area = script.name.substr(0, script.name.rfind('_'));
    return std::ranges::any_of(split(where, ' '), [&](std::string_view word) {
        return word == script.name || area.ends_with(cat("_", word)) ||
               (!is_digits(word) && script.name.ends_with(cat("_", word)));
    });
}

bool was_applied(const std::string& where, const std::string& heading, const Suite& suite,
                 const std::set<const TestScript*>& ran) {
    const auto is_named = [&](const TestScript& script) {
        return is_under_heading(script, heading) && is_named_in(script, where);
    };
    const bool is_general = std::ranges::none_of(suite.scripts, is_named);
    return std::ranges::any_of(ran, [&](const TestScript* script) {
        return is_general ? is_under_heading(*script, heading) : is_named(*script);
    });
}

}  // namespace

std::string specification_of(const Suite& suite) {
    return cat("3GPP ", suite.name, " version ", is_ts31122(suite) ? "18.2.0" : "5.0.1");
}

std::string scope_of(const Suite& suite) {
    std::size_t cases = 0;
    std::size_t current = 0;
    std::size_t current_with_steps = 0;
    std::size_t early_with_steps = 0;
    for (const TestScript& script : suite.scripts) {
        cases += script.cases.size();
        current += script.from_change_request ? 0 : script.cases.size();
        (script.from_change_request ? early_with_steps : current_with_steps) +=
            std::ranges::count(requirement_tests(), script.name, &RequirementTest::script) > 0 ? script.cases.size()
                                                                                               : 0;
    }
    if (!is_ts31122(suite)) {
        return cat("The suite has ", cases,
                   " cases, counting each once on the SIM and once on the USIM. Six of them are of a redundancy "
                   "check, which the specification calls untestable, and are always skipped.");
    }
    return cat("Version 18.2.0 has ", current, " procedures, of which ", current_with_steps, " can run. The other ",
               early_with_steps,
               " that can run come from change requests to early versions, and are marked so. They are no part of "
               "version 18.2.0.");
}

std::vector<Readings> readings_applied(const Report& report) {
    std::set<const TestScript*> ran;
    for (const Result& result : report.results) {
        if (result.verdict != Verdict::skipped) {
            ran.insert(result.script);
        }
    }
    std::vector<Readings> tables(1);
    for (const std::string_view line :
         split(report_file(is_ts31122(*report.suite) ? "ts31122-readings.md" : "ts31048-readings.md"), '\n')) {
        Readings& table = tables.back();
        if (line.starts_with("## ")) {
            tables.push_back({std::string(line.substr(3))});
        } else if (line.starts_with("| ") && table.columns.empty()) {
            table.columns = cells_of(line);
        } else if (line.starts_with("| ") && was_applied(cells_of(line)[0], table.title, *report.suite, ran)) {
            table.rows.push_back(cells_of(line));
        }
    }
    std::erase_if(tables, [](const Readings& table) { return table.rows.empty(); });
    return tables;
}

}  // namespace ota::conformance
