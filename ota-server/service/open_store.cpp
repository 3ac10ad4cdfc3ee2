#include <iostream>

#include <ota-server/service/open_store.hpp>
#include <ota-server/store/schema.hpp>

namespace ota {

store::MasterKey master_key_of(const Config& config) {
    return config.master_key_hsm ? store::MasterKey(*config.master_key_hsm) : store::MasterKey(config.master_key_file);
}

store::Store open_store(const Config& config, store::Access access) {
    auto database = store::open_database(config.database, access);
    // A server of the earlier release may still be running on it.
    if (access == store::Access::visitor &&
        store::version_of(*database).value_or(store::schema_version) < store::schema_version) {
        throw Error(ErrorCode::conflict, "the database", "is of an earlier release",
                    "Start this release's server on it first");
    }
    return {std::move(database), master_key_of(config)};
}

int minding_the_pin(const std::function<int()>& command) {
    try {
        return command();
    } catch (const Error& error) {
        if (!store::hsm::is_pin_trouble(error)) {
            throw;
        }
        std::cerr << "ota-server: " << error.what() << '\n';
        return exit_pin_refused;
    }
}

}  // namespace ota
