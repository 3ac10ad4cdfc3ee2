#pragma once

#include <ota-server/campaigns/campaign.hpp>

namespace ota {

struct Forecast {
    /// When the last card will have had its first SMS; nothing once it has.
    std::optional<Time> last_sent{};
    /// When the last phone that is off will have been given up. Further tries are not counted.
    std::optional<Time> end{};
};

/// `sms_per_second` is what its links can be expected to send, and `last_timer` the latest of its jobs' timers. Both
/// times are absent if it stands still, or if nothing says how fast it will go.
Forecast forecast(const Campaign& campaign, const Tallies& jobs, std::int64_t sms_per_second,
                  std::optional<Time> last_timer, Time now);

}  // namespace ota
