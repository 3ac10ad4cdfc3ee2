#pragma once

#include <ota-server/jobs/links.hpp>
#include <ota-server/store/campaigns.hpp>

/// What operators do to jobs and campaigns that are under way.
namespace ota::dispatch {

/// Inside a transaction. A job that has sent nothing is cancelled, and one between two tries keeps its outcome. One
/// with a validity is told to withdraw its packet. One whose bearer is not among `bearers` ends at once, since nothing
/// would ever visit it. Throws Error (conflict) for any other.
void cancel_job(store::Store& store, JobId id, const std::vector<NamedBearer>& bearers, Time now);

/// Inside a transaction: applies pause, resume or cancel.
Campaign change_campaign(store::Store& store, std::int64_t id, void (*change)(Campaign&));
/// In transactions of its own, after a cancel. An engine would do the same, a little later.
void close_idle_jobs(store::Store& store, const Campaign& campaign);
/// Likewise, if the campaign's bearer is not among `bearers`: ends its active jobs, which no engine would.
void close_stranded_jobs(store::Store& store, const Campaign& campaign, const std::vector<NamedBearer>& bearers);
/// Logs each name that open jobs have as their bearer, and that is not among `bearers`.
void warn_of_stranded_jobs(store::Store& store, const std::vector<NamedBearer>& bearers);

/// Outside a transaction: runs `work` under the fleet lock, once what its last holder left half done is settled.
void with_fleet(store::Store& store, const std::function<void()>& work);

}  // namespace ota::dispatch
