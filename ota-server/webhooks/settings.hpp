#pragma once

#include <filesystem>

#include <ota-server/net/stream.hpp>
#include <ota-server/store/event_feed.hpp>

namespace ota::webhooks {

inline constexpr std::chrono::minutes longest_retry_delay{5};

/// docs/events.md explains each field.
struct Settings {
    std::string name{};
    net::Endpoint endpoint{};
    /// The URL's two parts as they were written. The target may hold a secret, so it is never logged.
    std::string host{};
    std::string target{};
    std::optional<net::Tls> tls{};
    Bytes secret{};
    store::EventTypes types{};
    std::int64_t batch = 100;
    Duration timeout = std::chrono::seconds(15);
    Duration retry_delay = std::chrono::seconds(1);
};

/// The field `webhooks` of the configuration, with the files that it names. Errors name the line.
std::vector<Settings> read_settings(const Node& root, const std::filesystem::path& directory);

}  // namespace ota::webhooks
