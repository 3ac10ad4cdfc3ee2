#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace CLI {
class App;
}

namespace ota {

inline constexpr int exit_ok = 0;
/// It ran, and the answer is no.
inline constexpr int exit_negative = 1;
inline constexpr int exit_usage = 2;
inline constexpr int exit_unreachable = 3;

class Program;

/// Declares one command's arguments to CLI11, which is slow to compile and so stays behind this header.
/// Names are as CLI11 has them: "-k,--keys" for an option, a bare word for a positional argument.
class Arguments {
public:
    Arguments command(const std::string& name, const std::string& summary);
    /// The heading of the options that follow.
    Arguments& group(std::string heading);
    Arguments& option(const std::string& names, const std::string& type, std::string& target, const std::string& help);
    Arguments& option(const std::string& names, const std::string& type, std::optional<std::string>& target,
                      const std::string& help);
    /// A file to write. It is refused if another argument names it too.
    Arguments& output(const std::string& name, std::string& target, const std::string& help);
    Arguments& required(const std::string& names, const std::string& type, std::string& target,
                        const std::string& help);
    /// An option that may be repeated, or all the positional arguments.
    Arguments& list(const std::string& names, const std::string& type, std::vector<std::string>& target,
                    const std::string& help);
    Arguments& flag(const std::string& names, bool& target, const std::string& help);
    Arguments& examples(const std::vector<std::string>& lines);
    /// `run` returns the exit code.
    Arguments& action(std::function<int()> run);

private:
    friend class Program;
    Arguments(CLI::App* app, Program* program) : app_(app), program_(program) {}

    CLI::App* app_;
    Program* program_;
    std::string group_ = "Options";
};

class Program {
public:
    Program(const std::string& name, const std::string& summary);
    ~Program();

    Arguments root() { return {app_.get(), this}; }
    /// Runs the chosen action. An Error is printed, and gives the exit code.
    int run(int argc, char** argv);

private:
    friend class Arguments;
    std::unique_ptr<CLI::App> app_;
    std::function<int()> chosen_;
    std::vector<std::pair<CLI::App*, std::string>> outputs_;
};

}  // namespace ota
