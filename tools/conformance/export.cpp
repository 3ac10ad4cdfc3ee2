#include <algorithm>
#include <array>
#include <set>

#include <lib23048/common/text.hpp>
#include <lib23048/files/shared/file_access.hpp>
#include <tools/conformance/export.hpp>
#include <tools/conformance/script_text.hpp>

namespace ota::conformance {
namespace {

constexpr std::array<std::string_view, 3> script_extensions{".ldr", ".scr", ".clr"};

void append_steps(Statements& out, const Steps& steps) {
    for (const Step& step : steps) {
        const Statements& statements = step.exported ? *step.exported : step.statements;
        out.insert(out.end(), statements.empty() ? 0 : 1, {Remark{step.label}});
        std::ranges::copy_if(statements, std::back_inserter(out),
                             [](const Statement& each) { return !std::holds_alternative<Mode>(each.content); });
    }
}

/// They are in the file of the cases, since a tool may well run that after the file before it has failed.
void append_proofs_of_codes(Statements& out, const TestScript& script, const Selection& selection) {
    std::set<std::string> needed;
    for (auto each = script.cases.begin(); selection.runs_any(script, each); ++each) {
        if (selection.obstacle(script, each).empty()) {
            needed.insert(each->needs.begin(), each->needs.end());
        }
    }
    for (const Precondition& each : script.preconditions) {
        if (each.presents_code && needed.contains(each.name)) {
            append_steps(out, each.steps);
        }
    }
}

std::ptrdiff_t stage_of(const std::filesystem::path& path) {
    return std::ranges::find(script_extensions, to_lower(path.extension().string())) - script_extensions.begin();
}

}  // namespace

bool has_destruction_mark(std::string_view text) {
    return std::ranges::any_of(split(text, '\n'), [](std::string_view line) {
        return line.find(harm_mark) != std::string_view::npos && trim(line).ends_with("for good");
    });
}

std::vector<std::filesystem::path> export_script(const TestScript& script, const Selection& selection,
                                                 const std::filesystem::path& directory) {
    if (!script.cases.empty() && !selection.runs_any(script, script.cases.begin())) {
        return {};
    }
    std::array<Statements, 3> files;
    append_steps(files[0], script.prepare);
    append_proofs_of_codes(files[1], script, selection);
    // Each file starts with a reset, after which the card needs the terminal profile again.
    const auto profile = std::find_if(files[0].rbegin(), files[0].rend(),
                                      [](const Statement& each) { return std::holds_alternative<Init>(each.content); });
    if (profile != files[0].rend() && !script.cases.empty()) {
        files[1].push_back(*profile);
    }
    for (auto each = script.cases.begin(); selection.runs_any(script, each); ++each) {
        const std::string obstacle = selection.obstacle(script, each);
        files[1].push_back(
            {Remark{cat("Case ", each->id, ": ", each->title, obstacle.empty() ? "" : " - left out: ", obstacle)}});
        if (obstacle.empty() && !each->harm.empty()) {
            files[1].push_back({Remark{cat(harm_mark, " it ", each->harm)}});
        }
        append_steps(files[1], obstacle.empty() ? each->steps : Steps());
        append_steps(files[2], obstacle.empty() ? each->clean : Steps());
    }
    append_steps(files[2], script.clean);
    std::error_code ignored;
    std::filesystem::create_directories(directory, ignored);
    std::vector<std::filesystem::path> written;
    for (std::size_t i = 0; i < files.size(); ++i) {
        if (!files.at(i).empty()) {
            written.push_back(directory / cat(script.full_name(), script_extensions.at(i)));
            write_file_atomically(
                written.back(),
                format_script({{script.mode.value_or(Mode::usim)}, {Reset()}}) + format_script(files.at(i)),
                Readers::everyone);
        }
    }
    return written;
}

std::vector<std::filesystem::path> in_running_order(const std::vector<std::string>& paths) {
    std::vector<std::filesystem::path> files;
    for (const std::string& path : paths) {
        std::error_code not_a_directory;
        std::set<std::filesystem::path> inside;
        for (const auto& entry : std::filesystem::directory_iterator(path, not_a_directory)) {
            if (stage_of(entry.path()) < std::ssize(script_extensions)) {
                inside.insert(entry.path());
            }
        }
        files.insert(files.end(), inside.begin(), inside.end());
        files.insert(files.end(), not_a_directory ? 1 : 0, path);
    }
    const auto name_of_set = [](std::filesystem::path path) { return path.replace_extension(); };
    for (auto first = files.begin(); first != files.end();) {
        const auto end = std::find_if(first, files.end(),
                                      [&](const auto& path) { return name_of_set(path) != name_of_set(*first); });
        std::ranges::stable_sort(first, end, {}, stage_of);
        first = end;
    }
    return files;
}

}  // namespace ota::conformance
