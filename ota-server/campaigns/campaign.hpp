#pragma once

#include <ota-server/campaigns/schedule.hpp>
#include <ota-server/jobs/job.hpp>
#include <ota-server/jobs/tallies.hpp>

namespace ota {

enum class CampaignState : std::uint8_t {
    preparing,          ///< Its jobs are being written, and nobody sees it yet.
    awaiting_approval,  ///< Only approve() lets it run.
    running,
    paused,
    halted,
    cancelled,
    finished,
};

std::string_view name_of(CampaignState state);
CampaignState parse_campaign_state(std::string_view name);

struct Campaign : Schedule {
    std::int64_t id = 0;
    std::string name{};
    std::string bearer{};
    /// Why it has halted.
    std::string reason{};
    CampaignState state = CampaignState::running;
    std::int64_t request = 0;
    Time created{};
    /// Also for a cancelled one, not before its last job has ended.
    std::optional<Time> finished{};
    /// Its jobs have successive ids, and are let go in that order.
    JobId first_job = 0;
    std::int64_t size = 0;
    /// As its request has it.
    std::optional<Duration> validity{};
    /// It rises with each change, so that a server does not overwrite one that it has not seen.
    std::int64_t version = 0;

    /// It starts nothing more, and withdraws what waits at the SMSC.
    bool is_stopped(Time now) const { return state == CampaignState::cancelled || has_expired(now); }
    bool lets_jobs_go(Time now) const { return state == CampaignState::running && is_open(now) && !has_expired(now); }
};

/// As users see it: a running one is "scheduled" outside its times, and "trial" during that.
std::string_view state_name(const Campaign& campaign, Time now);

/// These throw Error (conflict) if its state does not allow them.
void approve(Campaign& campaign);
void pause(Campaign& campaign);
void resume(Campaign& campaign);
void cancel(Campaign& campaign);

}  // namespace ota
