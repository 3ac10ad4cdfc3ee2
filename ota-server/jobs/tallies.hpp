#pragma once

#include <cstdint>
#include <map>
#include <string>

namespace ota {

/// Counts by name.
using Tallies = std::map<std::string, std::int64_t, std::less<>>;

inline std::int64_t sum_of(const Tallies& tallies, std::initializer_list<std::string_view> names) {
    std::int64_t sum = 0;
    for (const std::string_view name : names) {
        const auto found = tallies.find(name);
        sum += found != tallies.end() ? found->second : 0;
    }
    return sum;
}

/// These are of the tallies of jobs, which have a name for each open state and each outcome.
inline std::int64_t jobs_in_flight(const Tallies& jobs) {
    return sum_of(jobs, {"sending", "waiting", "parked"});
}
inline std::int64_t open_jobs(const Tallies& jobs) {
    return sum_of(jobs, {"held", "resting", "blocked", "queued"}) + jobs_in_flight(jobs);
}
inline std::int64_t jobs_waiting_for_phone(const Tallies& jobs) {
    return sum_of(jobs, {"parked", "resting"});
}

}  // namespace ota
