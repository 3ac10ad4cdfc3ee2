#pragma once

#include <ota-server/bearers/link_config.hpp>
#include <ota-server/campaigns/approval.hpp>
#include <ota-server/http/server.hpp>
#include <ota-server/jobs/runner.hpp>
#include <ota-server/store/hsm/hsm.hpp>
#include <ota-server/store/job_request.hpp>
#include <ota-server/support/log.hpp>
#include <ota-server/webhooks/settings.hpp>

namespace ota {

/// docs/server.md explains each field. Paths are relative to the configuration file.
struct Config {
    net::Endpoint listen{"127.0.0.1", 8348};
    std::optional<net::TlsSettings> tls{};
    /// A PostgreSQL URL, or the path of an SQLite file.
    std::string database{};
    std::filesystem::path master_key_file{};
    /// In place of the file.
    std::optional<store::hsm::Settings> master_key_hsm{};
    std::filesystem::path token_file{};
    http::ServerLimits limits{};
    std::optional<Duration> retention{};
    Duration event_retention = std::chrono::days(7);
    ApprovalRules approval{};
    LogLevel log_level = LogLevel::info;
    bool log_as_json = false;
    store::Profiles profiles{};
    std::vector<BearerFactory> bearers{};
    std::vector<webhooks::Settings> webhooks{};
    /// The file as it was read.
    Value fields{};
};

/// Errors name the line. It opens no database and no connection.
Config load_config(const std::filesystem::path& path);

BearerFactory read_bearer(const std::string& name, const Node& node, const std::filesystem::path& directory);

}  // namespace ota
