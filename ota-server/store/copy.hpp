#pragma once

#include <ota-server/store/database.hpp>
#include <ota-server/store/master_key.hpp>

/// Copies between databases of either kind, and of this release or an earlier one. The target must be empty, and stays
/// so if the copy fails. What is sealed stays sealed.
namespace ota::store {

/// While servers run. No server will start on the copy, which is an SQLite file with the source's schema.
void back_up(Database& live, Database& backup, Time now);

/// Raises every counter and id past what can have been used since, and closes the jobs that may have run since. Returns
/// by how much it raised the counters. If `old_key` is given, it opens the backup, and `master_key` takes its place.
std::int64_t restore(Database& backup, Database& target, const MasterKey& master_key,
                     const std::optional<MasterKey>& old_key, Time now);

/// The servers must be stopped, and none will start on `source` again.
void move(Database& source, Database& target);

}  // namespace ota::store
