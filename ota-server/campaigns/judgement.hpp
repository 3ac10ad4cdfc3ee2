#pragma once

#include <ota-server/campaigns/campaign.hpp>

/// When a campaign halts, ends or leaves its trial, and which of its cards get another try.
namespace ota {

struct CampaignCounts {
    /// By state, or by outcome once they have ended.
    Tallies jobs{};
    /// Since the start or the last halt, by the names that try_counts_as gives.
    Tallies tries{};
};

/// The name under which a try that has ended is counted; empty if it is not. `earlier` tries came before it.
std::string_view try_counts_as(const Progress& progress, std::int64_t earlier);
/// Brings the state up to date, and says whether that changed anything.
bool judge(Campaign& campaign, const CampaignCounts& counts, Time now);
/// How many of its cards may still have their first turn now.
std::int64_t turns_left(const Campaign& campaign, const Tallies& jobs);
/// When a job whose try has just ended gets another, if it does.
std::optional<Time> next_try(const Campaign& campaign, const Progress& progress, std::int64_t earlier, Time now);

}  // namespace ota
