#include <algorithm>
#include <cstdlib>
#include <iostream>
#include <utility>

#include <lib23048/common/text.hpp>
#include <lib23048/files/yaml.hpp>
#include <ota-server/support/json.hpp>
#include <ota-server/support/secrets.hpp>
#include <tools/cli/common/server_options.hpp>

namespace ota::cli {
namespace {

std::string from_environment(const char* name, std::string_view otherwise) {
    const char* value = ::secure_getenv(name);
    return std::string(value != nullptr ? value : otherwise);
}

}  // namespace

void ServerOptions::declare(Arguments& arguments) {
    arguments.group("Server")
        .option("--server", "URL", url_, "(default: $OTA_SERVER, or http://127.0.0.1:8348)")
        .option("--token-file", "FILE", token_file_, "(default: the token in $OTA_TOKEN)")
        .option("--ca-file", "FILE", tls_.ca_file,
                "The authority of the server's certificate, if the system does not know it (default: $OTA_CA_FILE)")
        .option("--client-certificate", "FILE", tls_.certificate_file,
                "For a server that asks for one, in PEM (default: $OTA_CLIENT_CERTIFICATE)")
        .option("--client-key", "FILE", tls_.key_file,
                "Its private key (default: $OTA_CLIENT_KEY, or else the certificate's file)")
        .flag("--json", json_, "Print JSON lines");
}

ApiClient ServerOptions::client() const {
    const std::string token = token_file_ ? read_secret(*token_file_) : from_environment("OTA_TOKEN", "");
    if (token.empty()) {
        throw Error(ErrorCode::invalid_argument, "", "There is no token", "Give --token-file, or set OTA_TOKEN");
    }
    const auto given_or = [](const std::string& given, const char* variable, std::string_view otherwise = "") {
        return given.empty() ? from_environment(variable, otherwise) : given;
    };
    const std::string certificate = given_or(tls_.certificate_file, "OTA_CLIENT_CERTIFICATE");
    return {
        url_.value_or(from_environment("OTA_SERVER", "http://127.0.0.1:8348")),
        token,
        {given_or(tls_.ca_file, "OTA_CA_FILE"), certificate, given_or(tls_.key_file, "OTA_CLIENT_KEY", certificate)}};
}

void ServerOptions::print(const Value& value) const {
    std::cout << (json_ ? to_json(value) + "\n" : to_yaml(value));
}

void ServerOptions::print_list(const std::string& path, Value query, std::string_view name,
                               const std::vector<std::string_view>& columns) const {
    ApiClient api = client();
    std::vector<std::size_t> widths(columns.size());
    std::vector<std::vector<std::string>> rows(json_ ? 0 : 1, {columns.begin(), columns.end()});
    do {
        const Value page = api.call("GET", path + query_of(query));
        for (const Value& item : page[name].items()) {
            if (json_) {
                print(item);
                continue;
            }
            std::ranges::transform(columns, std::back_inserter(rows.emplace_back()), [&](std::string_view column) {
                return item[column].is_null() ? "-" : to_text(item[column]);
            });
        }
        for (const auto& row : rows) {
            std::ranges::transform(row, widths, widths.begin(), [](const std::string& cell, std::size_t width) {
                return std::max(cell.size(), width);
            });
        }
        for (auto& row : std::exchange(rows, {})) {
            for (std::size_t i = 0; i + 1 < row.size(); ++i) {
                row[i].resize(widths[i], ' ');
            }
            std::cout << join(row, "  ") << '\n';
        }
        query.set("after", page["next"]);
    } while (!query["after"].is_null());
}

void add_simple_call(Arguments& parent, const std::string& name, const std::string& summary,
                     const std::string& argument,
                     const std::function<int(const ServerOptions&, const std::string&)>& run) {
    const auto given = std::make_shared<std::pair<ServerOptions, std::string>>();
    Arguments arguments = parent.command(name, summary);
    if (!argument.empty()) {
        arguments.required(to_lower(argument), argument, given->second, "As the list shows it");
    }
    given->first.declare(arguments);
    arguments.action([given, run] { return run(given->first, net::percent_encoded(given->second)); });
}

}  // namespace ota::cli
