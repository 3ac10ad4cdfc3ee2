#include <algorithm>

#include <lib23048/common/text.hpp>
#include <ota-server/support/command_help.hpp>

namespace ota {
namespace {

std::string roff(std::string_view text) {
    std::string escaped = "\\&";
    for (const char c : text) {
        escaped += c == '-' ? "\\-" : c == '\\' ? "\\e" : c == '\'' ? "\\(aq" : std::string(1, c);
    }
    return escaped;
}

void append_command(std::string& page, const CommandHelp& command, const std::string& name) {
    page += cat(".SS ", roff(name), "\n", roff(command.summary), "\n");
    for (const auto& [names, value, help] : command.options) {
        page += cat(".TP\n\\fB", roff(join(names)), "\\fR", names.empty() || value.empty() ? "" : " ", "\\fI",
                    roff(value), "\\fR\n", roff(help), "\n");
    }
    for (const std::string& example : command.examples) {
        page += cat(".PP\n$ ", roff(example), "\n");
    }
    for (const CommandHelp& each : command.commands) {
        append_command(page, each, cat(name, " ", each.name));
    }
}

}  // namespace

std::string manual_page(const CommandHelp& program) {
    std::string page = cat(".TH ", program.name, " 1 \"\" \"ota " OTA_VERSION "\"\n.nh\n.ad l\n.SH NAME\n",
                           program.name, " \\- ", program.summary, "\n.SH SYNOPSIS\n.B ", program.name,
                           "\n[\\fICOMMAND\\fR] [\\fIOPTION\\fR]...\n.SH COMMANDS\n");
    append_command(page, program, program.name);
    return page +
           ".SH EXIT STATUS\n.IP 0\nAll went well.\n.IP 1\nIt ran, and the answer is no.\n"
           ".IP 2\nWrong usage, or a file that cannot be read.\n.IP 3\nThe reader, SMSC or server cannot be reached.\n"
           ".SH SEE ALSO\nThe manual in\n.IR share/doc/ota .\n";
}

std::vector<std::string> completions(const CommandHelp& program, std::span<const std::string> words) {
    const CommandHelp* command = &program;
    for (std::size_t i = 0; i + 1 < words.size(); ++i) {
        const auto named = std::ranges::find(command->commands, words[i], &CommandHelp::name);
        command = named != command->commands.end() ? &*named : command;
    }
    std::vector<std::string> found;
    if (!words.empty() && words.back().starts_with('-')) {
        for (const CommandHelp::Option& option : command->options) {
            found.insert(found.end(), option.names.begin(), option.names.end());
        }
    } else {
        std::ranges::transform(command->commands, std::back_inserter(found), &CommandHelp::name);
    }
    return found;
}

}  // namespace ota
