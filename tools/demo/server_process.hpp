#pragma once

#include <filesystem>

#include <tools/client/api_client.hpp>

namespace ota::demo {

/// A new directory that only its owner can enter. It is removed with all that it holds.
class TemporaryDirectory {
public:
    TemporaryDirectory();
    TemporaryDirectory(const TemporaryDirectory&) = delete;
    TemporaryDirectory& operator=(const TemporaryDirectory&) = delete;
    ~TemporaryDirectory();

    const std::filesystem::path& path() const { return path_; }

private:
    std::filesystem::path path_;
};

/// The ota-server that lies beside this program, as a child process. It does not outlive the thread that started it.
class ServerProcess {
public:
    /// Returns once it listens. Its token must be in api.token beside the configuration.
    explicit ServerProcess(const std::filesystem::path& config);
    ServerProcess(const ServerProcess&) = delete;
    ServerProcess& operator=(const ServerProcess&) = delete;
    ~ServerProcess();

    /// Sends the signal, and returns the status as waitpid gives it.
    int stop(int signal);

    const std::string& url() const { return url_; }
    const std::string& token() const { return token_; }
    ApiClient client() const { return {url_, token_}; }
    /// The most memory that it has had in use, in octets.
    std::uint64_t peak_memory() const;
    int process_id() const { return child_; }

private:
    int child_ = 0;
    std::string url_;
    std::string token_;
};

}  // namespace ota::demo
