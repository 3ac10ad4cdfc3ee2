#include <algorithm>
#include <array>
#include <charconv>
#include <ctime>

#include <fmt/format.h>

#include <lib23048/base/error.hpp>
#include <lib23048/common/text.hpp>
#include <ota-server/support/clock.hpp>

namespace ota {

Time clock_now() {
    using namespace std::chrono;
    static const auto offset = system_clock::now().time_since_epoch() - steady_clock::now().time_since_epoch();
    return Time(duration_cast<Duration>(steady_clock::now().time_since_epoch() + offset));
}

std::int64_t to_milliseconds(Time time) {
    return time.time_since_epoch() / std::chrono::milliseconds(1);
}

Time from_milliseconds(std::int64_t milliseconds) {
    return Time(std::chrono::milliseconds(milliseconds));
}

std::string to_text(Time time) {
    const std::time_t seconds = to_milliseconds(time) / 1000;
    // A timeline or a log has many entries in one second.
    thread_local std::pair<std::time_t, std::string> last;
    if (last.first != seconds || last.second.empty()) {
        std::tm utc{};
        ::gmtime_r(&seconds, &utc);
        last = {seconds, fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}.", utc.tm_year + 1900, utc.tm_mon + 1,
                                     utc.tm_mday, utc.tm_hour, utc.tm_min, utc.tm_sec)};
    }
    const std::string milliseconds = std::to_string(1000 + to_milliseconds(time) % 1000);
    return cat(last.second, std::string_view(milliseconds).substr(1), "Z");
}

std::string to_text(Duration duration) {
    return fmt::format("{:g} s", std::chrono::duration<double>(duration).count());
}

Time parse_time(std::string_view text) {
    using namespace std::chrono;
    const auto number = [&](std::size_t at, std::size_t length, int most) {
        const auto value = at + length <= text.size() ? parse_unsigned(text.substr(at, length)) : std::nullopt;
        return value && *value <= static_cast<std::uint64_t>(most) ? static_cast<int>(*value) : -1;
    };
    const std::size_t zone = std::min(text.find_first_of("Z+-", 16), text.size());
    const bool is_utc = text.substr(zone) == "Z";
    const year_month_day date{year(number(0, 4, 2200)), month(number(5, 2, 12)), day(number(8, 2, 31))};
    const std::array parts{number(11, 2, 23), number(14, 2, 59), zone > 16 ? number(17, 2, 59) : 0,
                           is_utc ? 0 : number(zone + 1, 2, 14), is_utc ? 0 : number(zone + 4, 2, 59)};
    if (!date.ok() || date.year() < year(1970) || std::ranges::count(parts, -1) > 0 ||
        (!is_utc && text.size() != zone + 6)) {
        throw Error(ErrorCode::invalid_argument, "time", cat(quoted_input(text), " is not a time with its zone"),
                    "Write it as 2030-01-31T22:00Z or 2030-01-31T22:00+01:00");
    }
    const minutes offset((parts[3] * 60 + parts[4]) * (text[zone] == '-' ? -1 : 1));
    return sys_days(date) + hours(parts[0]) + minutes(parts[1]) + seconds(parts[2]) - offset;
}

Duration parse_duration(std::string_view text) {
    return parse_duration_up_to(text, std::chrono::days(30));
}

Duration parse_duration_up_to(std::string_view text, std::chrono::days longest) {
    constexpr Named<double> units[] = {{1, ""}, {0.001, "ms"}, {1, "s"}, {60, "m"}, {3600, "h"}, {86400, "d"}};
    text = trim(text);
    double number = -1;
    const char* end = std::from_chars(text.data(), text.data() + text.size(), number).ptr;
    for (const auto& [seconds, unit] : units) {
        if (trim(text.substr(end - text.data())) == unit && number >= 0 &&
            number * seconds <= static_cast<double>(longest.count()) * 86400) {
            return std::chrono::round<Duration>(std::chrono::duration<double>(number * seconds));
        }
    }
    throw Error(ErrorCode::invalid_argument, "duration",
                cat(quoted_input(text), " is not a time from 0 to ", longest.count(), " days"),
                "Write seconds, or a number with ms, s, m, h or d");
}

void read_duration(const Node& node, std::string_view name, Duration& target) {
    if (const auto member = node.find(name)) {
        target = member->located([&] { return parse_duration(to_text(member->value())); });
    }
}

}  // namespace ota
