#pragma once

#include <ota-server/store/campaigns.hpp>

/// What operators do to jobs and campaigns that are under way.
namespace ota::dispatch {

/// Inside a transaction. A job that has sent nothing is cancelled, and one between two tries keeps its outcome. One with
/// a validity is told to withdraw its packet. Throws Error (conflict) for any other.
void cancel_job(store::Store& store, JobId id, Time now);

/// Inside a transaction: applies pause, resume or cancel.
Campaign change_campaign(store::Store& store, std::int64_t id, void (*change)(Campaign&));
/// In transactions of its own, after a cancel. An engine would do the same, a little later.
void close_idle_jobs(store::Store& store, const Campaign& campaign);

/// Outside a transaction: runs `work` under the fleet lock, once what its last holder left half done is settled.
void with_fleet(store::Store& store, const std::function<void()>& work);

}  // namespace ota::dispatch
