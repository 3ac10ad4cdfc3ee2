#include <algorithm>

#include <lib23048/common/crypto.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/files/text_file.hpp>
#include <ota-server/bearers/link_config.hpp>
#include <ota-server/store/cards.hpp>
#include <ota-server/webhooks/settings.hpp>
#include <ota-server/webhooks/signature.hpp>

namespace ota::webhooks {
namespace {

void read_address(const Node& node, const std::filesystem::path& directory, Settings& settings) {
    const Node given = node.at("url");
    const net::Url url = given.as(net::Url::parse);
    // With an @, readers of the URL would not agree on the host.
    const bool is_plain =
        std::ranges::all_of(given.text(), [](char c) { return c > ' ' && c < 0x7F && c != '@' && c != '#'; });
    if ((url.scheme != "http" && url.scheme != "https") || !is_plain || url.authority.find('?') != std::string::npos) {
        given.fail("is not an HTTP URL, or has a user, a fragment or a character that needs an escape",
                   "Write https://HOST[:PORT]/PATH, with %40 for an @");
    }
    const bool is_secure = url.scheme == "https";
    settings.endpoint = given.located([&] { return net::Endpoint::parse(url.authority, is_secure ? 443 : 80); });
    settings.host = url.authority;
    settings.target = url.path.empty() ? "/" : url.path;
    bool allow_plain_http = false;
    node.read("allow_plain_http", allow_plain_http);
    if (!is_secure && !settings.endpoint.is_loopback() && !allow_plain_http) {
        given.fail("is not on loopback, and without TLS the network could read the events",
                   "Use https, or add 'allow_plain_http: true'");
    }
    const auto tls = node.find("tls");
    if (is_secure) {
        settings.tls.emplace(net::Tls::Side::client,
                             tls ? read_tls(*tls, directory, net::Tls::Side::client) : net::TlsSettings());
    } else if (tls) {
        tls->fail("has no effect on an http URL", "Use https, or leave it out");
    }
}

void read_limited_duration(const Node& node, std::string_view name, Duration& target, Duration longest) {
    read_duration(node, name, target);
    if (target < std::chrono::milliseconds(1) || target > longest) {
        node.at(name).fail(cat("is not from 1 ms to ", to_text(longest)), "Leave it out to have the default");
    }
}

/// All of its lines, since OpenSSL wraps base64, and the first line alone would be a valid secret too.
Bytes read_secret_file(const std::filesystem::path& path) {
    Bytes content = read_file(path, 4096);
    const crypto::WipeOnExit wipe_content(content);
    std::string text = decode_text(content, path.string());
    const crypto::WipeOnExit wipe_text(text);
    std::ranges::fill(std::ranges::remove_if(text, [](char c) { return c == '\r' || c == '\n'; }), ' ');
    return parse_secret(trim(text));
}

Settings read_webhook(const std::string& name, const Node& node, const std::filesystem::path& directory) {
    node.allow({"url", "secret_file", "types", "tls", "allow_plain_http", "batch", "timeout", "retry_delay"});
    Settings settings{.name = node.located([&] { return store::parse_name(name); })};
    read_address(node, directory, settings);
    settings.secret =
        node.at("secret_file").as([&](const std::string& file) { return read_secret_file(directory / file); });
    for (const Node& type : node.items_of("types")) {
        type.as([&](std::string_view text) { store::add_event_types(settings.types, text); });
    }
    if (node.find("types") && settings.types.empty()) {
        node.at("types").fail("is empty", "Leave it out to have all events");
    }
    node.read("batch", settings.batch, 1, 1000);
    read_limited_duration(node, "timeout", settings.timeout, std::chrono::minutes(1));
    read_limited_duration(node, "retry_delay", settings.retry_delay, longest_retry_delay);
    return settings;
}

}  // namespace

std::vector<Settings> read_settings(const Node& root, const std::filesystem::path& directory) {
    // Each has a thread and a connection to the database.
    constexpr std::size_t most = 16;
    std::vector<Settings> all;
    for (const auto& [name, node] : root.members_of("webhooks")) {
        if (all.size() == most) {
            node.fail(cat("is one more than the ", most, " webhooks that a server takes"),
                      "Let one receiver pass the events on");
        }
        all.push_back(read_webhook(name, node, directory));
    }
    return all;
}

}  // namespace ota::webhooks
