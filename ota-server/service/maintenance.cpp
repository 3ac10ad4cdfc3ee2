#include <iostream>

#include <lib23048/common/text.hpp>
#include <ota-server/service/maintenance.hpp>
#include <ota-server/service/service.hpp>
#include <ota-server/store/copy.hpp>
#include <ota-server/store/data_key.hpp>
#include <ota-server/support/secrets.hpp>

namespace ota {
namespace {

using store::Access;

void note_in_audit_log(store::Store& store, const std::string& action, const std::string& detail = "") {
    store::add_to_audit_log(store.database(), {clock_now(), "command line", "", action, detail});
}

std::string back_up(const Config& config, const std::string& file) {
    const auto live = store::open_database(config.database, Access::visitor);
    store::back_up(*live, *store::open_sqlite(file), clock_now());
    return "The backup is written. It is of no use without the master key.";
}

std::string restore(const Config& config, const std::string& file) {
    const auto backup = store::open_sqlite(file, Access::read_only);
    const std::int64_t margin = store::restore(*backup, *store::open_database(config.database, Access::alone),
                                               read_master_key(config.master_key_file), clock_now());
    return cat("Restored. Every counter was raised by ", margin,
               ", and the jobs that may have run since are unconfirmed.");
}

std::string move_to(const Config& config, const std::string& target) {
    // As a visitor first, so that a wrong path makes no new file.
    store::open_database(config.database, Access::visitor);
    const auto source = store::open_database(config.database, Access::alone);
    store::move(*source, *store::open_database(target, Access::alone));
    return "Moved. Point 'database' at the new one; no server will start on the old.";
}

std::string change_master_key(const Config& config, const std::string& file) {
    store::Store store = open_store(config, Access::visitor);
    create_secret(file);
    store.change_master_key(read_master_key(file));
    store.in_transaction([&] { note_in_audit_log(store, "change-master-key"); });
    return cat("The master key is now that in ", printable(file),
               ". Point 'master_key_file' at it on every server, and keep the old one for older backups.");
}

std::string change_data_key(const Config& config) {
    store::open_database(config.database, Access::visitor);
    store::Store store = open_store(config, Access::alone);
    store.in_transaction([&] {
        store::change_data_key(store, read_master_key(config.master_key_file));
        note_in_audit_log(store, "change-data-key");
    });
    store.database().forget_old_versions();
    return "Every row is sealed under a new data key. Start the servers again.";
}

std::string add_admin(const Config& config, const std::string& name) {
    store::Store store = open_store(config, Access::visitor);
    std::string secret = store::Tokens::make_secret();
    store.in_transaction([&] {
        store::Tokens(store).add(name, store::Role::admin, secret, clock_now());
        note_in_audit_log(store, "add-admin", name);
    });
    return secret;
}

struct Maintenance {
    const char* name;
    const char* summary;
    const char* type;
    const char* help;
    std::string (*run)(const Config&, const std::string&);
};

}  // namespace

void add_maintenance_commands(Arguments& parent) {
    static constexpr Maintenance commands[] = {
        {"backup", "Copy the database to a new file, while servers run", "FILE", "The backup", back_up},
        {"restore", "Bring a backup into the configured database, which must be empty", "FILE", "The backup", restore},
        {"move", "Move the database to another, such as from SQLite to PostgreSQL", "URL|FILE", "The empty database",
         move_to},
        {"change-master-key", "Wrap the database's key with a new master key", "FILE",
         "The new key; it is made if it is not there", change_master_key},
        {"add-admin", "Print a new admin token, as when all others are lost", "NAME", "Of the token", add_admin}};
    for (const Maintenance& command : commands) {
        const auto given = std::make_shared<std::pair<std::string, std::string>>();
        parent.command(command.name, command.summary)
            .required("-c,--config", "FILE", given->first, "The YAML configuration")
            .required("what", command.type, given->second, command.help)
            .action([given, &command] {
                std::cout << command.run(load_config(given->first), given->second) << '\n';
                return exit_ok;
            });
    }
    const auto config = std::make_shared<std::string>();
    parent.command("change-data-key", "Seal every row anew under a new data key, while the servers are stopped")
        .required("-c,--config", "FILE", *config, "The YAML configuration")
        .action([config] {
            std::cout << change_data_key(load_config(*config)) << '\n';
            return exit_ok;
        });
}

}  // namespace ota
