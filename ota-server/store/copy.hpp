#pragma once

#include <ota-server/store/database.hpp>
#include <ota-server/support/clock.hpp>

/// Copies between databases of either kind. The target must be empty, and stays so if the copy fails. No master key is
/// needed: what is sealed stays sealed.
namespace ota::store {

/// While servers run. No server will start on the copy.
void back_up(Database& live, Database& backup, Time now);

/// Raises every counter past what can have been used since, and closes the jobs that may have run since. Returns by how
/// much it raised them.
std::int64_t restore(Database& backup, Database& target, Time now);

/// The servers must be stopped, and none will start on `source` again.
void move(Database& source, Database& target);

}  // namespace ota::store
