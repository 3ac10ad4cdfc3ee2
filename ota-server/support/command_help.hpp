#pragma once

#include <span>
#include <string>
#include <vector>

namespace ota {

/// What --help says of a command, for the manual page and the shell's completion.
struct CommandHelp {
    struct Option {
        /// Empty for a positional argument.
        std::vector<std::string> names{};
        /// Such as "FILE"; empty for a flag.
        std::string value{};
        std::string help{};
    };

    std::string name{};
    std::string summary{};
    std::vector<Option> options{};
    std::vector<std::string> examples{};
    std::vector<CommandHelp> commands{};
};

/// In roff.
std::string manual_page(const CommandHelp& program);
/// What may stand for the last of the words after the program's name.
std::vector<std::string> completions(const CommandHelp& program, std::span<const std::string> words);

}  // namespace ota
