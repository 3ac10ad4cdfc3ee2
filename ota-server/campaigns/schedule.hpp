#pragma once

#include <optional>

#include <ota-server/support/clock.hpp>

namespace ota {

/// After midnight UTC. The two differ.
struct DailyWindow {
    std::chrono::minutes opens{};
    std::chrono::minutes closes{};
};

/// A single job passes every campaign, whose priorities are below this.
inline constexpr std::int64_t single_job_priority = 10;

/// When and how fast a campaign goes (docs/campaigns.md).
struct Schedule {
    std::optional<Time> starts{};
    std::optional<Time> expires{};
    std::optional<DailyWindow> window{};
    /// Cards a second.
    std::optional<std::int64_t> rate{};
    std::int64_t retries = 0;
    Duration retry_after = std::chrono::hours(1);
    /// Only so many cards go until they have all done well.
    std::optional<std::int64_t> trial{};
    std::int64_t halt_percent = 10;
    std::int64_t halt_after = 20;
    std::int64_t priority = 0;

    bool is_open(Time now) const { return next_opening(now) == now; }
    bool has_expired(Time now) const { return expires && now >= *expires; }
    /// The first moment from `time` on that is after the start and inside the window.
    Time next_opening(Time time) const;
    /// When the window next closes or the campaign expires, if either ever happens.
    std::optional<Time> next_closing(Time time) const;
};

/// Changes the schedule by the fields that are present.
void read_schedule(const Node& node, Schedule& schedule);
const std::vector<std::string_view>& schedule_fields();

}  // namespace ota
