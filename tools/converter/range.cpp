#include <algorithm>
#include <bit>

#include <tools/converter/range.hpp>

namespace ota::converter {
namespace {

/// Past 32 bits, Java wraps too.
Range spanning(std::initializer_list<std::int64_t> values) {
    const Range range{std::min(values), std::max(values)};
    return range.within(any_int) ? range : any_int;
}

std::int64_t magnitude(Range a) {
    return std::max(-a.low, a.high);
}

}  // namespace

Range widened(Range a, Range b) {
    if (b.within(a)) {
        return a;
    }
    // An index within a loop is at most 7FFE, so that the next one still fits.
    for (const Range step : {Range{0, 1}, Range{0, 0x7F}, any_byte, Range{0, 0xFF}, Range{0, 0x7FFE}, Range{0, 0x7FFF},
                             any_short, any_unsigned_short}) {
        if (a.within(step) && b.within(step)) {
            return step;
        }
    }
    return any_int;
}

Range sum(Range a, Range b) {
    return spanning({a.low + b.low, a.high + b.high});
}

Range negated(Range a) {
    return spanning({-a.high, -a.low});
}

Range product(Range a, Range b) {
    return spanning({a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high});
}

Range quotient(Range a, Range b) {
    // The extremes come from the divisors nearest to zero, on either side.
    const std::int64_t positive = std::max<std::int64_t>(b.low, 1);
    const std::int64_t negative = b.low < 0 ? std::min<std::int64_t>(b.high, -1) : positive;
    return spanning({0, a.low / positive, a.high / positive, a.low / negative, a.high / negative});
}

Range remainder_of(Range a, Range b) {
    const std::int64_t most = std::max<std::int64_t>(magnitude(b) - 1, 0);
    return {std::clamp<std::int64_t>(a.low, -most, 0), std::clamp<std::int64_t>(a.high, 0, most)};
}

Range shifted_left(Range a, Range count) {
    return count.within({0, 30}) ? product(a, {1LL << count.low, 1LL << count.high}) : any_int;
}

Range shifted_right(Range a, Range count, bool is_unsigned) {
    if (is_unsigned && a.low < 0) {
        return any_int;
    }
    const Range by = count.within({0, 31}) ? count : Range{0, 31};
    return spanning({a.low >> by.low, a.low >> by.high, a.high >> by.low, a.high >> by.high});
}

Range bitwise_and(Range a, Range b) {
    if (a.low < 0 && b.low < 0) {
        return bitwise_or(a, b);
    }
    return {0, std::min(a.low < 0 ? b.high : a.high, b.low < 0 ? a.high : b.high)};
}

Range bitwise_or(Range a, Range b) {
    const auto largest = static_cast<std::uint64_t>(std::max({a.high, b.high, -a.low - 1, -b.low - 1}));
    const auto bound = static_cast<std::int64_t>(std::bit_ceil(largest + 1));
    return {a.low < 0 || b.low < 0 ? -bound : 0, bound - 1};
}

}  // namespace ota::converter
