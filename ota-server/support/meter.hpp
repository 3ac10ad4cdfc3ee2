#pragma once

#include <mutex>
#include <span>
#include <vector>

#include <ota-server/support/clock.hpp>

namespace ota {

/// How many durations fell into each range.
class Histogram {
public:
    /// The upper bounds, rising. They must outlive it.
    explicit Histogram(std::span<const Duration> bounds) : bounds_(bounds), counts_(bounds.size() + 1) {}

    /// A negative one, by another server's clock, counts as 0.
    void add(Duration duration);

    std::span<const Duration> bounds() const { return bounds_; }
    /// For each bound, those above the one before and up to it; and last, those above all.
    std::span<const std::int64_t> counts() const { return counts_; }
    /// In seconds. Microseconds would overflow, since millions of PoRs may each take days.
    double sum() const { return sum_; }

private:
    std::span<const Duration> bounds_;
    std::vector<std::int64_t> counts_;
    double sum_ = 0;
};

/// Counts that any thread may change or read. A reading is of one moment, so its counts agree with each other.
template <typename Counts>
class Meter {
public:
    template <typename Change>
    void update(const Change& change) {
        const std::scoped_lock lock(mutex_);
        change(counts_);
    }
    Counts read() const {
        const std::scoped_lock lock(mutex_);
        return counts_;
    }

private:
    mutable std::mutex mutex_;
    Counts counts_;
};

}  // namespace ota
