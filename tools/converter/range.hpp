#pragma once

#include <cstdint>

namespace ota::converter {

/// What a value can be when Java works it out in 32 bits. A card has the low 16 bits of it.
struct Range {
    std::int64_t low = 0;
    std::int64_t high = 0;

    bool within(const Range& other) const { return low >= other.low && high <= other.high; }
    bool operator==(const Range&) const = default;
};

inline constexpr Range any_byte{-0x80, 0x7F};
inline constexpr Range any_short{-0x8000, 0x7FFF};
inline constexpr Range any_unsigned_short{0, 0xFFFF};
inline constexpr Range any_int{-0x80000000LL, 0x7FFFFFFF};

/// A range that holds both. It is one of a few, so that following a loop comes to an end.
Range widened(Range a, Range b);

Range sum(Range a, Range b);
Range negated(Range a);
Range product(Range a, Range b);
Range quotient(Range a, Range b);
Range remainder_of(Range a, Range b);
Range shifted_left(Range a, Range count);
Range shifted_right(Range a, Range count, bool is_unsigned);
Range bitwise_and(Range a, Range b);
/// For exclusive or too.
Range bitwise_or(Range a, Range b);

}  // namespace ota::converter
