#include <charconv>
#include <ctime>

#include <fmt/format.h>

#include <lib23048/base/error.hpp>
#include <lib23048/internal/text.hpp>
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

Duration parse_duration(std::string_view text) {
    constexpr Named<double> units[] = {{1, ""}, {0.001, "ms"}, {1, "s"}, {60, "m"}, {3600, "h"}, {86400, "d"}};
    text = trim(text);
    double number = -1;
    const char* end = std::from_chars(text.data(), text.data() + text.size(), number).ptr;
    for (const auto& [seconds, unit] : units) {
        if (trim(text.substr(end - text.data())) == unit && number >= 0 && number * seconds <= 30 * 86400) {
            return std::chrono::round<Duration>(std::chrono::duration<double>(number * seconds));
        }
    }
    throw Error(ErrorCode::invalid_argument, "duration", cat(quoted_input(text), " is not a time from 0 to 30 days"),
                "Write seconds, or a number with ms, s, m, h or d");
}

void read_duration(const Node& node, std::string_view name, Duration& target) {
    if (const auto member = node.find(name)) {
        target = member->located([&] { return parse_duration(to_text(member->value())); });
    }
}

}  // namespace ota
