#pragma once

#include <lib23048/base/value.hpp>

namespace ota {

enum class LogLevel : std::uint8_t { debug, info, warning, error, off };

LogLevel parse_log_level(std::string_view name);
/// Logging goes to standard error, and is off until this is called.
void configure_log(LogLevel level, bool as_json);
bool is_logged(LogLevel level);
/// One line: what happened, and named details. Give it no key.
void log(LogLevel level, std::string_view event, Value::Map details = {});

}  // namespace ota
