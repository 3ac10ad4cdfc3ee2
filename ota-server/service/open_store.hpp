#pragma once

#include <ota-server/service/config.hpp>
#include <ota-server/store/store.hpp>

namespace ota {

/// The HSM did not take the PIN. Whatever restarts the server must not do so after this.
inline constexpr int exit_pin_refused = 4;

store::MasterKey master_key_of(const Config& config);
/// Makes the master key if the database is new.
store::Store open_store(const Config& config, store::Access access);

/// Runs a command that may log in to the HSM. Returns its exit code, or exit_pin_refused.
int minding_the_pin(const std::function<int()>& command);

}  // namespace ota
