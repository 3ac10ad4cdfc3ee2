#pragma once

#include <ota-server/support/arguments.hpp>
#include <tools/client/api_client.hpp>

namespace ota::cli {

/// How to reach a running ota-server, and how to show what it answers.
class ServerOptions {
public:
    void declare(Arguments& arguments);
    ApiClient client() const;
    bool json() const { return json_; }

    /// As JSON, or else as YAML.
    void print(const Value& value) const;
    /// Every page of the list under `name`, as JSON lines or as a table of `columns`.
    void print_list(const std::string& path, Value query, std::string_view name,
                    const std::vector<std::string_view>& columns) const;

private:
    std::optional<std::string> url_;
    std::optional<std::string> token_file_;
    net::TlsSettings tls_;
    bool json_ = false;
};

/// A subcommand with nothing but ServerOptions and one argument, which `run` gets percent-encoded.
void add_simple_call(Arguments& parent, const std::string& name, const std::string& summary,
                     const std::string& argument,
                     const std::function<int(const ServerOptions&, const std::string&)>& run);

}  // namespace ota::cli
