#include <lib23048/internal/crypto.hpp>
#include <lib23048/internal/text.hpp>
#include <ota-server/service/service.hpp>
#include <ota-server/store/stored_jobs.hpp>
#include <ota-server/support/secrets.hpp>

namespace ota {
namespace {

store::Store open_store(const Config& config) {
    std::error_code absent;
    // A new key could never open an existing database, so a missing file is then an error.
    const bool is_new = std::filesystem::file_size(config.database, absent) == 0 || absent;
    if (is_new && create_secret(config.master_key_file)) {
        log(LogLevel::warning,
            "master key created; without it the database is lost, so keep a copy apart from its backups",
            {{"file", config.master_key_file.string()}});
    }
    std::string hex = read_secret(config.master_key_file);
    const crypto::WipeOnExit wipe_hex(hex);
    Bytes material = from_hex(hex, config.master_key_file.string(), 32);
    const crypto::WipeOnExit wipe_material(material);
    return {store::open_sqlite(config.database), Key(Algorithm::aes, material)};
}

std::string load_token(const Config& config) {
    if (create_secret(config.token_file)) {
        log(LogLevel::info, "API token created", {{"file", config.token_file.string()}});
    }
    std::string token = read_secret(config.token_file);
    if (token.size() < 16) {
        throw Error(ErrorCode::invalid_document, config.token_file.string(), "holds fewer than 16 characters",
                    "Use a longer token, or remove the file to have one made");
    }
    return token;
}

}  // namespace

Service::Service(Config config) : Service(config, open_store(config)) {}

Service::Service(Config& config, store::Store store)
    : profiles_(std::move(config.profiles)),
      runner_(std::make_unique<store::StoredJobs>(store.connect_again(), profiles_), config.bearers),
      api_(std::move(store), profiles_, runner_, load_token(config)),
      server_(config.listen, std::nullopt, config.limits,
              [this](const http::Request& request) { return api_.handle(request); }) {}

}  // namespace ota
