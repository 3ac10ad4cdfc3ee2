#pragma once

#include <ota-server/explain_traffic/log_line.hpp>

namespace ota::traffic {

/// A line of a dialogue with a modem, or nothing. +CSIM and +CGLA (TS 27.007 8.17 and 8.43) give a command or an
/// answer.
std::optional<LogLine> parse_modem_line(std::string_view text);

}  // namespace ota::traffic
