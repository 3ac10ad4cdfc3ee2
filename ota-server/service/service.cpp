#include <lib23048/files/shared/file_access.hpp>
#include <ota-server/console/console.hpp>
#include <ota-server/dispatch/control.hpp>
#include <ota-server/dispatch/stored_jobs.hpp>
#include <ota-server/service/open_store.hpp>
#include <ota-server/service/service.hpp>
#include <ota-server/store/import.hpp>
#include <ota-server/support/secrets.hpp>

namespace ota {
namespace {

/// Without any, nobody could make one through the API.
void make_first_token(store::Store& store, const Config& config) {
    store.in_transaction([&] {
        store.database().run({"SELECT 1", "SELECT 1 FROM ota_meta FOR UPDATE"});  // Two servers may start at once.
        if (!store::Tokens(store).list(0, 1).empty()) {
            return;
        }
        if (!std::filesystem::exists(config.token_file)) {
            write_file_atomically(config.token_file, store::Tokens::make_secret() + "\n");
            log(LogLevel::info, "admin token created", {{"file", config.token_file.string()}});
        }
        const std::string token = read_secret(config.token_file);
        if (token.size() < 32) {
            throw Error(ErrorCode::invalid_document, config.token_file.string(), "holds fewer than 32 characters",
                        "Use a longer token, or remove the file to have one made");
        }
        store::Tokens(store).add("first", store::Role::admin, token, clock_now());
    });
}

store::Store start_store(const Config& config) {
    store::Store store = open_store(config, store::Access::server);
    make_first_token(store, config);
    return store;
}

/// So that no client sees half of an import that a crash cut short. The engine is sending meanwhile.
store::Store with_whole_fleet(store::Store store, const Runner& runner) {
    dispatch::warn_of_stranded_jobs(store, runner.bearers());
    if (store::Import::is_being_written(store)) {
        dispatch::with_fleet(store, [] {});
    }
    return store;
}

}  // namespace

Service::Service(Config config) : Service(config, start_store(config)) {}

Service::Service(Config& config, store::Store store)
    : first_fields_(config.fields),
      profiles_(std::move(config.profiles)),
      webhooks_(store.connect_again(), config.webhooks),
      runner_(std::make_unique<dispatch::StoredJobs>(store.connect_again(), profiles_), config.bearers),
      housekeeper_(store.connect_again(), config.retention, config.event_retention),
      api_(with_whole_fleet(std::move(store), runner_), profiles_, runner_, config.approval),
      server_(config.listen, config.tls ? std::optional(net::Tls(net::Tls::Side::server, *config.tls)) : std::nullopt,
              config.limits, [this](const http::Request& request) {
                  auto page = console::serve(request);
                  return page ? std::move(*page) : api_.handle(request);
              }) {}

}  // namespace ota
