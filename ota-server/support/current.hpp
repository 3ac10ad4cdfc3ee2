#pragma once

#include <memory>
#include <mutex>

namespace ota {

/// A value that a reload replaces while other threads use it. Each keeps the one that it got.
template <typename T>
class Current {
public:
    explicit Current(T value) { set(std::move(value)); }

    std::shared_ptr<const T> get() const {
        const std::scoped_lock lock(mutex_);
        return value_;
    }
    void set(T value) {
        auto next = std::make_shared<const T>(std::move(value));
        const std::scoped_lock lock(mutex_);
        value_.swap(next);
    }

private:
    mutable std::mutex mutex_;
    std::shared_ptr<const T> value_;
};

}  // namespace ota
