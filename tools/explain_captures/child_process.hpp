#pragma once

#include <functional>
#include <string>
#include <vector>

#include <lib23048/base/bytes.hpp>
#include <lib23048/common/descriptor.hpp>

namespace ota::decode {

/// A program that works as a filter. It runs with no shell, and gets none of our files and next to none of our
/// environment, since those may hold keys.
class ChildProcess {
public:
    /// The first argument is looked up in PATH. Throws Error (io) if it cannot be started.
    explicit ChildProcess(std::vector<std::string> arguments);
    ChildProcess(const ChildProcess&) = delete;
    ChildProcess& operator=(const ChildProcess&) = delete;
    /// Kills it.
    ~ChildProcess() { end(); }

    /// Writes `input` while it gives the output to `take`, until that returns true. Throws Error (io), with the
    /// program's last words, if it ends or stays silent before that.
    void exchange(ByteView input, const std::function<bool(std::string_view)>& take);

private:
    /// Returns the wait status.
    int end();
    void read_errors();
    [[noreturn]] void fail(bool is_silent);

    std::string name_;
    pid_t id_ = -1;
    Descriptor input_;
    /// We keep the child's end open too, so that its death raises no SIGPIPE.
    Descriptor input_reader_;
    Descriptor output_;
    Descriptor errors_;
    std::string last_words_;
};

}  // namespace ota::decode
