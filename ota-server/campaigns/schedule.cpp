#include <lib23048/common/text.hpp>
#include <ota-server/campaigns/schedule.hpp>

namespace ota {
namespace {

constexpr Duration whole_day = std::chrono::days(1);

/// "22:00-06:00", and then perhaps the offset from UTC.
std::optional<DailyWindow> parse_window(std::string_view text) {
    const auto refuse = [&] {
        return Error(ErrorCode::invalid_argument, "", cat(quoted_input(text), " is not a daily window"),
                     "Give two different times, as 22:00-06:00 in UTC or as 22:00-06:00+01:00");
    };
    if (text.size() < 11 || text[5] != '-' || text.substr(0, 5) == text.substr(6, 5)) {
        throw refuse();
    }
    const auto minute_of = [&](std::string_view time) {
        try {
            const Time moment = parse_time(
                cat("2000-01-02T", time == "24:00" ? "00:00" : time, text.size() > 11 ? trim(text.substr(11)) : "Z"));
            return std::chrono::floor<std::chrono::minutes>(moment.time_since_epoch() % whole_day);
        } catch (const Error&) {
            throw refuse();
        }
    };
    const DailyWindow window{minute_of(text.substr(0, 5)), minute_of(text.substr(6, 5))};
    return window.opens != window.closes ? std::optional(window) : std::nullopt;
}

/// From `time` until the clock next shows `minute`; 0 if it does now.
Duration time_until(Time time, std::chrono::minutes minute) {
    return (minute - time.time_since_epoch() % whole_day + whole_day) % whole_day;
}

/// 0 says that there is no limit.
void read_limit(const Node& node, std::string_view name, std::optional<std::int64_t>& limit) {
    std::int64_t number = limit.value_or(0);
    node.read(name, number, 0, 100'000);
    limit = number != 0 ? std::optional(number) : std::nullopt;
}

}  // namespace

Time Schedule::next_opening(Time time) const {
    time = std::max(time, starts.value_or(time));
    if (!window) {
        return time;
    }
    const Duration to_opening = time_until(time, window->opens);
    const Duration to_closing = time_until(time, window->closes);
    return to_closing > Duration::zero() && to_closing < to_opening ? time : time + to_opening;
}

std::optional<Time> Schedule::next_closing(Time time) const {
    if (!window) {
        return expires;
    }
    // Outside the window, it has closed already.
    const Time closing = is_open(time) ? time + time_until(time, window->closes) : time;
    return std::min(closing, expires.value_or(closing));
}

const std::vector<std::string_view>& schedule_fields() {
    static const std::vector<std::string_view> fields =
        split("start expires window rate retries retry_after trial halt_percent halt_after priority", ' ');
    return fields;
}

void read_schedule(const Node& node, Schedule& schedule) {
    for (const auto& [name, time] : {std::pair{"start", &schedule.starts}, {"expires", &schedule.expires}}) {
        *time = node.find(name) ? node.at(name).as(parse_time) : *time;
    }
    if (node.find("expires") && schedule.has_expired(std::max(schedule.starts.value_or(Time()), clock_now()))) {
        node.at("expires").fail("is in the past, or before the start", "Give a later time");
    }
    if (const auto window = node.find("window")) {
        schedule.window = window->as(parse_window);
    }
    read_duration(node, "retry_after", schedule.retry_after);
    read_limit(node, "rate", schedule.rate);
    read_limit(node, "trial", schedule.trial);
    node.read("retries", schedule.retries, 0, 100);
    node.read("halt_percent", schedule.halt_percent, 0, 100);
    node.read("halt_after", schedule.halt_after, 1, 1'000'000);
    node.read("priority", schedule.priority, 0, single_job_priority - 1);
}

}  // namespace ota
