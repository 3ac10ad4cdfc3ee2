#include <lib23048/internal/text.hpp>
#include <ota-server/store/campaigns.hpp>

namespace ota::store {
namespace {

constexpr std::int64_t minutes_in_day = 1440;

/// "22:00-06:00", and then perhaps the offset from UTC.
void read_window(std::string_view text, Schedule& schedule) {
    const auto refuse = [&] {
        return Error(ErrorCode::invalid_argument, "", cat(quoted_input(text), " is not a daily window"),
                     "Give two different times, as 22:00-06:00 in UTC or as 22:00-06:00+01:00");
    };
    if (text.size() < 11 || text[5] != '-' || text.substr(0, 5) == text.substr(6, 5)) {
        throw refuse();
    }
    const auto minute_of = [&](std::string_view time) {
        try {
            return to_milliseconds(parse_time(cat("2000-01-02T", time == "24:00" ? "00:00" : time,
                                                  text.size() > 11 ? trim(text.substr(11)) : "Z"))) /
                   60'000 % minutes_in_day;
        } catch (const Error&) {
            throw refuse();
        }
    };
    schedule.opens = minute_of(text.substr(0, 5));
    schedule.closes = minute_of(text.substr(6, 5));
}

}  // namespace

bool Schedule::is_open(Time now) const {
    const std::int64_t minute = to_milliseconds(now) / 60'000 % minutes_in_day;
    return to_milliseconds(now) >= starts &&
           (opens < closes ? minute >= opens && minute < closes : minute >= opens || minute < closes);
}

const std::vector<std::string_view>& schedule_fields() {
    static const std::vector<std::string_view> fields =
        split("start expires window rate retries retry_after trial halt_percent halt_after", ' ');
    return fields;
}

void read_schedule(const Node& node, Schedule& schedule) {
    for (const auto& [name, time] : {std::pair{"start", &schedule.starts}, {"expires", &schedule.expires}}) {
        *time = node.find(name) ? to_milliseconds(node.at(name).as(parse_time)) : *time;
    }
    if (node.find("expires") && schedule.expires <= std::max(schedule.starts, to_milliseconds(clock_now()))) {
        node.at("expires").fail("is in the past, or before the start", "Give a later time");
    }
    if (const auto window = node.find("window")) {
        window->as([&](std::string_view text) { read_window(text, schedule); });
    }
    Duration retry_after = std::chrono::milliseconds(schedule.retry_after);
    read_duration(node, "retry_after", retry_after);
    schedule.retry_after = retry_after / std::chrono::milliseconds(1);
    node.read("rate", schedule.rate, 0, 100'000);
    node.read("retries", schedule.retries, 0, 100);
    node.read("trial", schedule.trial, 0, 100'000);
    node.read("halt_percent", schedule.halt_percent, 0, 100);
    node.read("halt_after", schedule.halt_after, 1, 1'000'000);
}

}  // namespace ota::store
