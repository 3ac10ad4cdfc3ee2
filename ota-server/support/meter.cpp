#include <algorithm>

#include <ota-server/support/meter.hpp>

namespace ota {

void Histogram::add(Duration duration) {
    ++counts_[std::ranges::lower_bound(bounds_, duration) - bounds_.begin()];
    sum_ += std::chrono::duration<double>(std::max(duration, Duration())).count();
}

}  // namespace ota
