#include <lib23048/common/text.hpp>
#include <ota-server/service/config.hpp>

namespace ota {
namespace {

constexpr int config_format = 1;

std::filesystem::path path_in(const Node& root, std::string_view name, std::string otherwise,
                              const std::filesystem::path& directory) {
    root.read(name, otherwise);
    return directory / otherwise;
}

std::string label_in(const Node& node, std::size_t longest) {
    if (node.text().empty() || node.text().size() > longest) {
        node.fail(cat("must have 1 to ", longest, " octets"), "Give the label as the HSM's tools show it");
    }
    return node.text();
}

store::hsm::Settings read_hsm(const Node& node, const std::filesystem::path& directory) {
    node.allow({"module", "token_label", "key_label", "pin_file"});
    return {.module = directory / node.at("module").text(),
            .token_label = label_in(node.at("token_label"), 32),
            .key_label = label_in(node.at("key_label"), 255),
            .pin_file = directory / node.at("pin_file").text()};
}

std::optional<Duration> read_retention(const Node& root, std::string_view name, std::string_view remedy) {
    const auto node = root.find(name);
    if (!node) {
        return std::nullopt;
    }
    const Duration retention =
        node->as([](std::string_view text) { return parse_duration_up_to(text, std::chrono::days(3660)); });
    // Elsewhere a bare number means seconds, and 90 would purge all at once.
    if (is_digits(trim(node->text())) || retention < std::chrono::seconds(1)) {
        node->fail("has no unit, or is less than a second", remedy);
    }
    return retention;
}

}  // namespace

Config load_config(const std::filesystem::path& path) {
    const Document document = load_yaml(path);
    const Node root = document.node();
    const std::filesystem::path directory = std::filesystem::absolute(path).parent_path();
    root.check_format(config_format);
    root.allow({"format", "listen", "tls", "allow_plain_http", "max_connections", "client_timeout", "database",
                "master_key_file", "master_key_hsm", "token_file", "log_level", "log_format", "profiles", "bearers",
                "retention", "event_retention", "webhooks", "approval"});
    Config config{.database = path_in(root, "database", "ota.db", directory),
                  .master_key_file = path_in(root, "master_key_file", "master.key", directory),
                  .token_file = path_in(root, "token_file", "api.token", directory)};
    if (const auto hsm = root.find("master_key_hsm")) {
        if (const auto file = root.find("master_key_file")) {
            file->fail("is given as well as 'master_key_hsm'", "Keep only the one that holds the master key");
        }
        config.master_key_hsm = read_hsm(*hsm, directory);
    }
    if (const auto listen = root.find("listen")) {
        config.listen = listen->as([](std::string_view text) { return net::Endpoint::parse(text); });
    }
    if (const auto url = root.find("database"); url && store::is_postgres_url(url->text())) {
        config.database = url->text();
    }
    if (const auto tls = root.find("tls")) {
        tls->at("certificate_file");
        tls->at("key_file");
        config.tls = read_tls(*tls, directory, net::Tls::Side::server);
    }
    bool allow_plain_http = false;
    root.read("allow_plain_http", allow_plain_http);
    if (!config.listen.is_loopback() && !config.tls && !allow_plain_http) {
        root.at("listen").fail("is not on loopback, and without TLS the network could read tokens and keys",
                               "Add 'tls', or behind a proxy 'allow_plain_http: true'");
    }
    root.read("max_connections", config.limits.connections, 1, 10'000);
    read_duration(root, "client_timeout", config.limits.patience);
    config.retention = read_retention(root, "retention", "Write it as 90d, or leave it out to keep everything");
    config.event_retention = read_retention(root, "event_retention", "Write it as 7d").value_or(config.event_retention);
    if (const auto approval = root.find("approval")) {
        config.approval = read_approval_rules(*approval);
    }
    if (const auto level = root.find("log_level")) {
        config.log_level = level->as(parse_log_level);
    }
    if (const auto format = root.find("log_format")) {
        constexpr Named<bool> formats[] = {{false, "text"}, {true, "json"}};
        config.log_as_json = format->as([&](std::string_view name) { return value_in(formats, name, ""); });
    }
    for (const std::string& name : built_in_profiles()) {
        config.profiles[name] = load_profile(name);
    }
    for (const auto& [name, file] : root.members_of("profiles")) {
        config.profiles[name] = file.as([&](const std::string& text) { return load_profile(directory / text); });
        config.profiles[name].name = name;
    }
    for (const auto& [name, bearer] : root.at("bearers").members()) {
        config.bearers.push_back(read_bearer(name, bearer, directory));
    }
    if (config.bearers.empty()) {
        root.at("bearers").fail("is empty", "Add an SMSC or a reader");
    }
    config.webhooks = webhooks::read_settings(root, directory);
    config.fields = root.value();
    return config;
}

}  // namespace ota
