#include <iostream>

#include <lib23048/common/text.hpp>
#include <ota-server/service/maintenance.hpp>
#include <ota-server/service/open_store.hpp>
#include <ota-server/store/access.hpp>
#include <ota-server/store/copy.hpp>
#include <ota-server/store/data_key.hpp>

namespace ota {
namespace {

using store::Access;

void note_in_audit_log(store::Store& store, const std::string& action, const std::string& detail = "") {
    store::add_to_audit_log(store.database(), {clock_now(), "command line", "", action, detail});
}

/// What a command line gives besides the configuration.
struct Given {
    std::string what;
    /// A second configuration, of which only the master key counts.
    std::optional<std::string> other_config;

    std::optional<store::MasterKey> other_key() const {
        return other_config ? std::optional(master_key_of(load_config(*other_config))) : std::nullopt;
    }
};

std::string back_up(const Config& config, const Given& given) {
    const auto live = store::open_database(config.database, Access::visitor);
    store::back_up(*live, *store::open_sqlite(given.what), clock_now());
    return "The backup is written. It is of no use without the master key.";
}

std::string restore(const Config& config, const Given& given) {
    const std::optional<store::MasterKey> old_key = given.other_key();
    const auto backup = store::open_sqlite(given.what, Access::read_only);
    const std::int64_t margin = store::restore(*backup, *store::open_database(config.database, Access::alone),
                                               master_key_of(config), old_key, clock_now());
    return cat("Restored. Every counter was raised by ", margin,
               ", and the jobs that may have run since are unconfirmed.");
}

std::string move_to(const Config& config, const Given& given) {
    // As a visitor first, so that a wrong path makes no new file.
    store::open_database(config.database, Access::visitor);
    const auto source = store::open_database(config.database, Access::alone);
    store::move(*source, *store::open_database(given.what, Access::alone));
    return "Moved. Point 'database' at the new one; no server will start on the old.";
}

std::string change_master_key(const Config& config, const Given& given) {
    if (given.what.empty() == !given.other_config) {
        throw Error(ErrorCode::invalid_argument, "change-master-key", "takes one new key",
                    "Give either its file or --new-config");
    }
    const store::MasterKey key = given.other_key().value_or(store::MasterKey(std::filesystem::path(given.what)));
    store::Store store = open_store(config, Access::visitor);
    store.change_master_key(key, [&] { note_in_audit_log(store, "change-master-key", key.name()); });
    const std::string_view in_its_place = config.master_key_hsm ? ", in place of 'master_key_hsm'" : "";
    return cat("The master key is now ",
               given.other_config ? cat(key.name(), ". Name it in the configuration of every server")
                                  : cat("that in ", printable(given.what),
                                        ". Point 'master_key_file' at it on every server", in_its_place),
               ", and keep the old one for older backups.");
}

std::string change_data_key(const Config& config, const Given& /*given*/) {
    store::open_database(config.database, Access::visitor);
    store::Store store = open_store(config, Access::alone);
    store.in_transaction([&] {
        store::change_data_key(store, master_key_of(config));
        note_in_audit_log(store, "change-data-key");
    });
    store.database().forget_old_versions();
    return "Every row is sealed under a new data key. Start the servers again.";
}

std::string add_admin(const Config& config, const Given& given) {
    const std::string& name = given.what;
    store::Store store = open_store(config, Access::visitor);
    std::string secret = store::Tokens::make_secret();
    store.in_transaction([&] {
        store::Tokens(store).add(name, store::Role::admin, secret, clock_now());
        note_in_audit_log(store, "add-admin", name);
    });
    return secret;
}

}  // namespace

void add_maintenance_commands(Arguments& parent) {
    // Only one command runs, so they share these.
    const auto config = std::make_shared<std::string>();
    const auto given = std::make_shared<Given>();
    const auto add = [&](const char* name, const char* summary, std::string (*run)(const Config&, const Given&)) {
        Arguments command = parent.command(name, summary);
        command.required("-c,--config", "FILE", *config, "The YAML configuration").action([config, given, run] {
            return minding_the_pin([&] {
                std::cout << run(load_config(*config), *given) << '\n';
                return exit_ok;
            });
        });
        return command;
    };
    add("backup", "Copy the database to a new file, while servers run", back_up)
        .required("what", "FILE", given->what, "The backup");
    add("restore", "Bring a backup into the configured database, which must be empty", restore)
        .required("what", "FILE", given->what, "The backup")
        .option("--old-config", "FILE", given->other_config,
                "A configuration that names the backup's master key, if that is an earlier one");
    add("move", "Move the database to another, such as from SQLite to PostgreSQL", move_to)
        .required("what", "URL|FILE", given->what, "The empty database");
    add("change-master-key", "Wrap the database's key with a new master key, in a file or an HSM", change_master_key)
        .option("what", "FILE", given->what, "The new key; it is made if it is not there")
        .option("--new-config", "FILE", given->other_config, "Or a configuration that names the new key")
        .examples({"ota-server change-master-key --config config.yaml new.key",
                   "ota-server change-master-key --config config.yaml --new-config hsm.yaml"});
    add("add-admin", "Print a new admin token, as when all others are lost", add_admin)
        .required("what", "NAME", given->what, "Of the token");
    add("change-data-key", "Seal every row anew under a new data key, while the servers are stopped", change_data_key);
}

}  // namespace ota
