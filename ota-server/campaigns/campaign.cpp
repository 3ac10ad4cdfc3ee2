#include <lib23048/common/text.hpp>
#include <ota-server/campaigns/campaign.hpp>

namespace ota {
namespace {

constexpr Named<CampaignState> campaign_state_names[] = {{CampaignState::preparing, "preparing"},
                                                         {CampaignState::running, "running"},
                                                         {CampaignState::paused, "paused"},
                                                         {CampaignState::halted, "halted"},
                                                         {CampaignState::cancelled, "cancelled"},
                                                         {CampaignState::finished, "finished"},
                                                         {CampaignState::awaiting_approval, "awaiting-approval"}};

void require_unfinished(const Campaign& campaign) {
    if (campaign.state == CampaignState::cancelled || campaign.state == CampaignState::finished) {
        throw Error(ErrorCode::conflict, cat("campaign ", campaign.id), "has ended",
                    "Retry its failed cards, or start another");
    }
}

void require_started(const Campaign& campaign) {
    require_unfinished(campaign);
    if (campaign.state == CampaignState::awaiting_approval) {
        throw Error(ErrorCode::conflict, cat("campaign ", campaign.id), "waits for approval",
                    "Have another token approve it, or cancel it");
    }
}

}  // namespace

std::string_view name_of(CampaignState state) {
    return name_in(campaign_state_names, state);
}

CampaignState parse_campaign_state(std::string_view name) {
    return value_in(campaign_state_names, name, "stored campaign");
}

std::string_view state_name(const Campaign& campaign, Time now) {
    if (campaign.state != CampaignState::running) {
        return name_of(campaign.state);
    }
    return !campaign.is_open(now) ? "scheduled" : campaign.trial ? "trial" : "running";
}

void approve(Campaign& campaign) {
    require_unfinished(campaign);
    if (campaign.state != CampaignState::awaiting_approval) {
        throw Error(ErrorCode::conflict, cat("campaign ", campaign.id), "does not wait for approval",
                    "Take the id of one whose state is awaiting-approval");
    }
    campaign.state = CampaignState::running;
    campaign.reason.clear();
}

void pause(Campaign& campaign) {
    require_started(campaign);
    campaign.state = campaign.state == CampaignState::running ? CampaignState::paused : campaign.state;
}

void resume(Campaign& campaign) {
    require_started(campaign);
    if (campaign.state == CampaignState::halted && campaign.trial) {
        *campaign.trial *= 2;
    }
    campaign.state = CampaignState::running;
    campaign.reason.clear();
}

void cancel(Campaign& campaign) {
    require_unfinished(campaign);
    campaign.state = CampaignState::cancelled;
}

}  // namespace ota
