#pragma once

#include <string_view>

namespace ota::conformance {

/// A file that is compiled in, by its name without a folder: requirement_steps.txt, report.css, or the readings of
/// the manual. Empty if there is none.
std::string_view report_file(std::string_view name);

}  // namespace ota::conformance
