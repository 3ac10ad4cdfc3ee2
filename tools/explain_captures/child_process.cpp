#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <system_error>

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/wait.h>

#include <lib23048/base/error.hpp>
#include <lib23048/common/text.hpp>
#include <tools/explain_captures/child_process.hpp>

namespace ota::decode {
namespace {

constexpr int longest_silence_seconds = 120;
constexpr std::size_t max_last_words = 1024;

/// Where a program finds its libraries and its user's settings.
constexpr auto inherited_variables = std::to_array<std::string_view>(
    {"PATH", "HOME", "TMPDIR", "LD_LIBRARY_PATH", "XDG_CONFIG_HOME", "WIRESHARK_CONFIG_DIR"});

std::vector<char*> inherited_environment() {
    std::vector<char*> kept;
    for (char** entry = environ; *entry != nullptr; ++entry) {
        if (const std::string_view text = *entry;
            std::ranges::count(inherited_variables, text.substr(0, text.find('='))) != 0) {
            kept.push_back(*entry);
        }
    }
    kept.push_back(nullptr);
    return kept;
}

[[noreturn]] void throw_not_started(const std::string& name, int number) {
    throw Error(
        ErrorCode::io, name,
        number == ENOENT ? "is not installed" : cat("cannot be started: ", std::generic_category().message(number)),
        cat("Install it, as with 'apt install ", name, "'"));
}

/// The end to read from, then the end to write to.
std::pair<Descriptor, Descriptor> make_pipe(const std::string& name) {
    std::array<int, 2> ends{};
    if (::pipe2(ends.data(), O_CLOEXEC) != 0) {
        throw_not_started(name, errno);
    }
    return {Descriptor(ends[0]), Descriptor(ends[1])};
}

}  // namespace

ChildProcess::ChildProcess(std::vector<std::string> arguments) : name_(arguments.at(0)) {
    Descriptor output_writer;
    Descriptor errors_writer;
    std::tie(input_reader_, input_) = make_pipe(name_);
    std::tie(output_, output_writer) = make_pipe(name_);
    std::tie(errors_, errors_writer) = make_pipe(name_);
    ::fcntl(input_.get(), F_SETFL, O_NONBLOCK);
    ::fcntl(errors_.get(), F_SETFL, O_NONBLOCK);
    std::vector<char*> pointers(arguments.size() + 1);
    std::ranges::transform(arguments, pointers.begin(), [](std::string& argument) { return argument.data(); });

    posix_spawn_file_actions_t actions;
    ::posix_spawn_file_actions_init(&actions);
    ::posix_spawn_file_actions_adddup2(&actions, input_reader_.get(), STDIN_FILENO);
    ::posix_spawn_file_actions_adddup2(&actions, output_writer.get(), STDOUT_FILENO);
    ::posix_spawn_file_actions_adddup2(&actions, errors_writer.get(), STDERR_FILENO);
    ::posix_spawn_file_actions_addclosefrom_np(&actions, STDERR_FILENO + 1);
    const int failure =
        ::posix_spawnp(&id_, name_.c_str(), &actions, nullptr, pointers.data(), inherited_environment().data());
    ::posix_spawn_file_actions_destroy(&actions);
    if (failure != 0) {
        throw_not_started(name_, failure);
    }
}

int ChildProcess::end() {
    int status = 0;
    if (const pid_t id = std::exchange(id_, -1); id > 0) {
        ::kill(id, SIGKILL);
        while (::waitpid(id, &status, 0) < 0 && errno == EINTR) {
        }
    }
    return status;
}

void ChildProcess::read_errors() {
    std::array<char, 4096> room{};
    if (const ssize_t count = ::read(errors_.get(), room.data(), room.size()); count > 0) {
        last_words_.append(room.data(), count);
        last_words_.erase(0, last_words_.size() - std::min(last_words_.size(), max_last_words));
    } else if (count == 0) {
        errors_ = Descriptor();
    }
}

void ChildProcess::fail(bool is_silent) {
    const int status = end();
    read_errors();
    std::vector<std::string> lines;
    for (const std::string_view line : split(last_words_, '\n')) {
        if (!trim(line).empty() && !line.starts_with("Running as user")) {
            lines.push_back(printable(trim(line)));
        }
    }
    const std::string how = is_silent           ? cat("gave no answer for ", longest_silence_seconds, " s")
                            : WIFEXITED(status) ? cat("ended with status ", WEXITSTATUS(status))
                                                : cat("ended by signal ", WTERMSIG(status));
    throw Error(ErrorCode::io, name_, lines.empty() ? how : cat(how, " (", join(lines, " "), ")"),
                "Check that it can read this capture by itself");
}

void ChildProcess::exchange(ByteView input, const std::function<bool(std::string_view)>& take) {
    std::vector<char> room(64U << 10U);
    for (;;) {
        std::array<pollfd, 3> ends{
            {{input.empty() ? -1 : input_.get(), POLLOUT, 0}, {errors_.get(), POLLIN, 0}, {output_.get(), POLLIN, 0}}};
        if (const int ready = ::poll(ends.data(), ends.size(), longest_silence_seconds * 1000);
            ready == 0 || (ready < 0 && errno != EINTR)) {
            fail(ready == 0);
        }
        if (ends[0].revents != 0) {
            input = input.subspan(std::max<ssize_t>(::write(input_.get(), input.data(), input.size()), 0));
        }
        if (ends[1].revents != 0) {
            read_errors();
        }
        if (ends[2].revents != 0) {
            const ssize_t count = ::read(output_.get(), room.data(), room.size());
            if (count <= 0) {
                fail(false);
            }
            if (take({room.data(), static_cast<std::size_t>(count)})) {
                return;
            }
        }
    }
}

}  // namespace ota::decode
