#include <algorithm>
#include <filesystem>
#include <iostream>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include <lib23048/base/error.hpp>
#include <lib23048/common/text.hpp>
#include <ota-server/support/arguments.hpp>
#include <ota-server/support/command_help.hpp>

namespace ota {
namespace {

/// Stray arguments may be keys, or a URL with a password.
std::string without_secrets(const std::string& message) {
    std::vector<std::string> words;
    for (const std::string_view word : split(message, ' ')) {
        words.emplace_back(word.find('@') != std::string_view::npos ? "(hidden)" : word);
    }
    return printable(without_keys(join(words, " ")));
}

std::string footer_with(const std::vector<std::string>& examples) {
    return cat("Examples:\n  ", join(examples, "\n  "));
}

CommandHelp help_of(const CLI::App& app) {
    CommandHelp help{app.get_name(), app.get_description()};
    for (const CLI::Option* option : app.get_options()) {
        CommandHelp::Option& described = help.options.emplace_back(CommandHelp::Option{
            .value = option->get_expected_max() > 0 ? option->get_type_name() : "", .help = option->get_description()});
        std::ranges::transform(option->get_snames(), std::back_inserter(described.names),
                               [](const std::string& name) { return "-" + name; });
        std::ranges::transform(option->get_lnames(), std::back_inserter(described.names),
                               [](const std::string& name) { return "--" + name; });
    }
    const std::string footer = app.get_footer();
    for (const std::string_view line : split(footer, '\n')) {
        help.examples.insert(help.examples.end(), line.starts_with("  ") ? 1 : 0, std::string(trim(line)));
    }
    for (const CLI::App* command : app.get_subcommands({})) {
        help.commands.push_back(help_of(*command));
    }
    return help;
}

/// A group shows the first example of each of its commands, and a command that has none what it needs at least.
void complete_examples(CLI::App& app, std::string path) {
    path += app.get_name();
    std::vector<std::string> lines;
    for (CLI::App* command : app.get_subcommands({})) {
        complete_examples(*command, path + " ");
        lines.push_back(help_of(*command).examples.at(0));
    }
    for (const CLI::Option* option : app.get_options()) {
        path += option->get_required()
                    ? cat(" ", option->nonpositional() ? option->get_name() + " " : "", option->get_type_name())
                    : "";
    }
    if (app.get_footer().empty()) {
        app.footer(footer_with(lines.empty() ? std::vector{path} : lines));
    }
}

void refuse_to_overwrite(const CLI::App& app, const CLI::Option& output) {
    std::error_code ignored;
    for (const std::string& written : output.results()) {
        const std::filesystem::path target =
            std::filesystem::weakly_canonical(std::filesystem::absolute(written, ignored), ignored);
        for (const CLI::Option* other : app.get_options()) {
            const auto is_target = [&](const std::string& path) {
                return !target.empty() &&
                       std::filesystem::weakly_canonical(std::filesystem::absolute(path, ignored), ignored) == target;
            };
            if (other != &output && other->get_type_name().find("FILE") != std::string::npos &&
                std::ranges::any_of(other->results(), is_target)) {
                throw Error(ErrorCode::invalid_argument, output.get_name(),
                            cat("names the same file as ", other->get_name(), ", which would be lost"), "Give another");
            }
        }
    }
}

}  // namespace

Arguments Arguments::command(const std::string& name, const std::string& summary) {
    return {app_->add_subcommand(name, summary)->footer(std::string()), program_};
}

Arguments& Arguments::group(std::string heading) {
    group_ = std::move(heading);
    return *this;
}

Arguments& Arguments::option(const std::string& names, const std::string& type, std::string& target,
                             const std::string& help) {
    app_->add_option(names, target, target.empty() ? help : cat(help, " (default: ", target, ")"))
        ->type_name(type)
        ->group(group_);
    return *this;
}

Arguments& Arguments::option(const std::string& names, const std::string& type, std::optional<std::string>& target,
                             const std::string& help) {
    app_->add_option_function<std::string>(
            names, [&target](const std::string& text) { target = text; }, help)
        ->type_name(type)
        ->group(group_);
    return *this;
}

Arguments& Arguments::output(const std::string& name, std::string& target, const std::string& help) {
    program_->outputs_.emplace_back(app_, name);
    return option(name, "FILE", target, help);
}

Arguments& Arguments::required(const std::string& names, const std::string& type, std::string& target,
                               const std::string& help) {
    app_->add_option(names, target, help)->type_name(type)->group(group_)->required();
    return *this;
}

Arguments& Arguments::list(const std::string& names, const std::string& type, std::vector<std::string>& target,
                           const std::string& help) {
    app_->add_option(names, target, help)->type_name(type)->group(group_)->allow_extra_args(!names.starts_with('-'));
    return *this;
}

Arguments& Arguments::flag(const std::string& names, bool& target, const std::string& help) {
    app_->add_flag(names, target, help)->group(group_);
    return *this;
}

Arguments& Arguments::examples(const std::vector<std::string>& lines) {
    app_->footer(footer_with(lines));
    return *this;
}

Arguments& Arguments::action(std::function<int()> run) {
    // A subcommand's callback comes before its parent's.
    app_->callback(
        [program = program_, run = std::move(run)] { program->chosen_ = program->chosen_ ? program->chosen_ : run; });
    return *this;
}

Program::Program(const std::string& name, const std::string& summary)
    : app_(std::make_unique<CLI::App>(summary, name)) {
    app_->set_version_flag("--version", cat(name, " ", OTA_VERSION));
    app_->require_subcommand(0, 1);
    app_->get_formatter()->column_width(34);
}

Program::~Program() = default;

int Program::run(int argc, char** argv) {
    const std::string name = app_->get_name();
    // For the build and the shell, so not in --help.
    if (const std::vector<std::string> words(argv, argv + argc);
        argc > 1 && (words[1] == "--manual-page" || words[1] == "--complete")) {
        const CommandHelp help = help_of(*app_);
        std::cout << (words[1] == "--complete" ? join(completions(help, std::span(words).subspan(2)), "\n") + "\n"
                                               : manual_page(help));
        return exit_ok;
    }
    try {
        app_->parse(argc, argv);
        if (!chosen_) {
            complete_examples(*app_, "");
            std::cerr << app_->help();  // Of the last subcommand that was named.
            return exit_usage;
        }
        for (const auto& [app, option] : outputs_) {
            refuse_to_overwrite(*app, *app->get_option(option));
        }
        const int result = chosen_();
        if (!std::cout.flush()) {
            throw Error(ErrorCode::io, "standard output", "cannot be written, though the command has run",
                        "Check the free space, and what reads it");
        }
        return result;
    } catch (const CLI::Success& success) {
        complete_examples(*app_, "");
        return app_->exit(success);
    } catch (const CLI::ParseError& error) {
        std::cerr << name << ": " << without_secrets(error.what()) << ". See --help.\n";
    } catch (const Error& error) {
        std::cerr << name << ": " << error.what() << '\n';
        return error.code() == ErrorCode::unreachable ? exit_unreachable : exit_usage;
    } catch (const std::exception& error) {
        std::cerr << name << ": " << printable(error.what()) << '\n';
    }
    return exit_usage;
}

}  // namespace ota
