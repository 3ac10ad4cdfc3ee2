#include <atomic>

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

#include <lib23048/common/text.hpp>
#include <ota-server/support/clock.hpp>
#include <ota-server/support/json.hpp>
#include <ota-server/support/log.hpp>

namespace ota {
namespace {

constexpr Named<LogLevel> level_names[] = {{LogLevel::debug, "debug"},
                                           {LogLevel::info, "info"},
                                           {LogLevel::warning, "warning"},
                                           {LogLevel::error, "error"},
                                           {LogLevel::off, "off"}};

std::atomic<LogLevel> least_level = LogLevel::off;
std::atomic<bool> logs_json = false;

spdlog::logger& logger() {
    static spdlog::logger instance = [] {
        spdlog::logger made("ota", std::make_shared<spdlog::sinks::stderr_sink_mt>());
        made.set_pattern("%v");
        return made;
    }();
    return instance;
}

}  // namespace

LogLevel parse_log_level(std::string_view name) {
    return value_in(level_names, name, "log level");
}

void configure_log(LogLevel level, bool as_json) {
    least_level = level;
    logs_json = as_json;
}

bool is_logged(LogLevel level) {
    return level >= least_level;
}

void log(LogLevel level, std::string_view event, Value::Map details) {
    if (!is_logged(level)) {
        return;
    }
    const std::string time = to_text(clock_now());
    std::string line = cat(time, " ", name_in(level_names, level), " ", event);
    for (const auto& [name, value] : details) {
        line += cat(" ", name, "=", to_json(value));
    }
    if (logs_json) {
        details.insert(details.begin(), {{"time", time}, {"level", name_in(level_names, level)}, {"event", event}});
        line = to_json(std::move(details));
    }
    logger().log(spdlog::level::info, spdlog::string_view_t(line));
}

}  // namespace ota
