#pragma once

#include <ota-server/jobs/job.hpp>

namespace ota::cli {

/// The last PoR, the steps and the outcome, for people.
std::string describe_progress(const Progress& progress, bool shows_hex = false);

}  // namespace ota::cli
