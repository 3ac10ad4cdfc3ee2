#pragma once

#include <chrono>
#include <string>

#include <lib23048/base/document.hpp>

namespace ota {

using Duration = std::chrono::microseconds;
using Time = std::chrono::sys_time<Duration>;

/// The time of day, but it never jumps while the process runs.
Time clock_now();

std::int64_t to_milliseconds(Time time);
Time from_milliseconds(std::int64_t milliseconds);
/// Such as "2030-01-31T12:00:00.250Z".
std::string to_text(Time time);
/// Such as "2.5 s".
std::string to_text(Duration duration);

/// As 2030-01-31T12:00Z, with or without seconds, and with Z or an offset such as +01:00. Throws Error otherwise.
Time parse_time(std::string_view text);
/// Seconds, or a number with the unit ms, s, m, h or d; at most 30 days. Throws Error otherwise.
Duration parse_duration(std::string_view text);
Duration parse_duration_up_to(std::string_view text, std::chrono::days longest);
/// Sets `target` from the member if it is there.
void read_duration(const Node& node, std::string_view name, Duration& target);

}  // namespace ota
