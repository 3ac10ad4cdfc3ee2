#pragma once

#include <condition_variable>
#include <mutex>
#include <utility>
#include <vector>

#include <ota-server/support/clock.hpp>

namespace ota {

/// Hands items from any thread to one that takes them in batches.
template <typename T>
class Mailbox {
public:
    /// With no items, it only wakes the taker.
    void post(std::vector<T> items = {}) {
        {
            const std::scoped_lock lock(mutex_);
            items_.insert(items_.end(), std::make_move_iterator(items.begin()), std::make_move_iterator(items.end()));
            posted_ = true;
        }
        changed_.notify_one();
    }

    /// Waits for a post, but no longer than `until`.
    std::vector<T> take(Time until = {}) {
        std::unique_lock lock(mutex_);
        if (const Duration left = until - clock_now(); left > Duration::zero()) {
            changed_.wait_for(lock, left, [&] { return posted_; });
        }
        posted_ = false;
        return std::exchange(items_, {});
    }

private:
    std::mutex mutex_;
    std::condition_variable changed_;
    std::vector<T> items_;
    bool posted_ = false;
};

}  // namespace ota
