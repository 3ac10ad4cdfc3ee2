#include <array>
#include <csignal>
#include <utility>

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include <lib23048/common/text.hpp>
#include <lib23048/files/text_file.hpp>
#include <ota-server/support/secrets.hpp>
#include <tools/demo/server_process.hpp>

namespace ota::demo {

TemporaryDirectory::TemporaryDirectory() {
    std::string name = std::filesystem::temp_directory_path() / "ota-XXXXXX";
    if (::mkdtemp(name.data()) == nullptr) {
        throw Error(ErrorCode::io, name, "cannot be made", "Point TMPDIR at a directory that you can write");
    }
    path_ = name;
}

TemporaryDirectory::~TemporaryDirectory() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
}

ServerProcess::ServerProcess(const std::filesystem::path& config) {
    std::string program = std::filesystem::read_symlink("/proc/self/exe").replace_filename("ota-server");
    std::string config_name = config;
    const std::array<char*, 3> arguments{program.data(), config_name.data(), nullptr};
    std::array<int, 2> ends{-1, -1};
    const bool piped = ::pipe2(ends.data(), O_CLOEXEC) == 0;
    const Descriptor output(ends[0]);
    child_ = piped ? ::fork() : -1;
    if (child_ == 0) {
        ::prctl(PR_SET_PDEATHSIG, SIGTERM);
        ::dup2(ends[1], STDOUT_FILENO);
        ::execv(program.c_str(), arguments.data());
        ::_exit(127);
    }
    ::close(ends[1]);
    std::string line;
    for (char c = 0; child_ > 0 && ::read(output.get(), &c, 1) == 1 && c != '\n';) {
        line += c;
    }
    if (!line.starts_with("listening on ")) {
        stop(SIGKILL);
        throw Error(ErrorCode::unreachable, program, "did not start",
                    "Build or install it beside this program, and see its message above");
    }
    url_ = line.substr(line.rfind(' ') + 1);
    token_ = read_secret(config.parent_path() / "api.token");
}

ServerProcess::~ServerProcess() {
    stop(SIGTERM);
}

std::uint64_t ServerProcess::peak_memory() const {
    const std::string status(as_text(read_file(cat("/proc/", child_, "/status"), 65536)));
    const std::size_t start = status.find("VmHWM:") + 6;
    return parse_unsigned(trim(status.substr(start, status.find("kB", start) - start))).value_or(0) * 1024;
}

int ServerProcess::stop(int signal) {
    int status = 0;
    if (const int child = std::exchange(child_, 0); child > 0) {
        ::kill(child, signal);
        ::waitpid(child, &status, 0);
    }
    return status;
}

}  // namespace ota::demo
