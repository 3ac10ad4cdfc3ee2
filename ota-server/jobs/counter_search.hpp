#pragma once

#include <ota-server/jobs/job.hpp>

/// Finds a counter that the card takes, with a harmless command. Only a verified "counter low" moves it further.
namespace ota {

Exchange counter_probe(const Plan& plan, const Application& application);
/// How many values the next probe leaves out.
std::uint64_t counters_to_skip(const Inquiry& inquiry);
/// Takes what came of a probe, and says whether another is to go.
bool counter_search_goes_on(Inquiry& inquiry, const Exchange& sent);

}  // namespace ota
