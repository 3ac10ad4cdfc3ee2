#pragma once

#include <map>

#include <ota-server/jobs/job.hpp>
#include <ota-server/store/store.hpp>

/// What is done to a database that has gone back in time, so that no counter, id or script is used a second time. All
/// of it runs inside a transaction.
namespace ota::store {

/// Raises every counter and id past what can have been used from `since` to `now`. Returns by how much it raised the
/// counters.
std::int64_t skip_lost_time(Database& database, Time since, Time now);

/// After a restore: every open job may have run since, unless its campaign has not reached its start.
void write_off_open_jobs(Database& database, Time now);

/// After a failover, which loses little. Packets in flight go on, since they are the same bytes. Jobs whose next packet
/// may have left are written off, and running campaigns are halted.
void hold_up_open_jobs(Store& store, Time now);
/// Of each campaign, up to that job.
void write_off_released_jobs(Database& database, const std::map<std::int64_t, JobId>& last_released, Time now);

}  // namespace ota::store
