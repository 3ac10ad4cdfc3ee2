#include <algorithm>

#include <ota-server/campaigns/forecast.hpp>

namespace ota {
namespace {

/// When so much sending time has passed, within the start and the window.
Time after_sending_for(Schedule schedule, Duration needed, Time time) {
    schedule.expires.reset();
    for (int days = 0; days < 3660; ++days) {
        time = schedule.next_opening(time);
        const Time closing = schedule.next_closing(time).value_or(time + needed);
        if (time + needed <= closing) {
            break;
        }
        needed -= closing - time;
        time = closing;
    }
    return time + needed;
}

}  // namespace

Forecast forecast(const Campaign& campaign, const Tallies& jobs, std::int64_t sms_per_second,
                  std::optional<Time> last_timer, Time now) {
    const std::int64_t unsent = sum_of(jobs, {"held", "queued", "sending"});
    const Duration tail = std::max(last_timer.value_or(now), now) - now;
    if (campaign.finished || (campaign.state != CampaignState::running && unsent > 0)) {
        return {};
    }
    if (unsent == 0) {
        return {.end = std::min(now + tail, std::max(now, campaign.expires.value_or(Time::max())))};
    }
    const auto begun = static_cast<double>(std::max<std::int64_t>(1, campaign.size - unsent));
    const double sms_per_card = std::max(1.0, static_cast<double>(sum_of(jobs, {"sms"})) / begun);
    double cards_per_second = static_cast<double>(sms_per_second) / sms_per_card;
    if (campaign.rate && (sms_per_second == 0 || static_cast<double>(*campaign.rate) < cards_per_second)) {
        cards_per_second = static_cast<double>(*campaign.rate);
    }
    if (cards_per_second == 0) {
        return {};
    }
    const auto needed =
        std::chrono::round<Duration>(std::chrono::duration<double>(static_cast<double>(unsent) / cards_per_second));
    const Time limit = campaign.expires.value_or(Time::max());
    const Time last_sent = std::min(after_sending_for(campaign, needed, now), limit);
    return {last_sent, std::min(last_sent + tail, limit)};
}

}  // namespace ota
