#pragma once

#include <ota-server/jobs/delivery.hpp>

namespace ota {

/// Finds a counter that the card takes, with a harmless command. Only a verified "counter low" moves it further.
class CounterSearch {
public:
    CounterSearch(const Plan& plan, const Application& application);

    const Exchange& probe() const { return probe_; }
    /// How many values the next probe leaves out.
    std::uint64_t skipped() const { return skipped_; }
    /// Takes what came of a probe, and says whether another is to go.
    bool goes_on(const Exchange& sent);

private:
    Exchange probe_;
    std::uint64_t skipped_ = 0;
};

}  // namespace ota
