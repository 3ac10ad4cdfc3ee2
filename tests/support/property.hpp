#pragma once

#include <cstdlib>

#include <gtest/gtest.h>
#include <rapidcheck.h>

#include <lib23048/base/bytes.hpp>

namespace ota::test {

/// Checks a RapidCheck property, with a fixed seed unless RC_PARAMS gives another.
template <typename Property>
void for_all(Property property) {
    ::setenv("RC_PARAMS", "seed=23048 max_success=200", 0);  // NOLINT(concurrency-mt-unsafe)
    EXPECT_TRUE(rc::check(property));
}

inline std::size_t any_number(std::size_t least, std::size_t most) {
    return *rc::gen::resize(100, rc::gen::inRange(least, most + 1));
}

inline Bytes any_bytes(std::size_t least, std::size_t most) {
    return *rc::gen::container<Bytes>(any_number(least, most),
                                      rc::gen::resize(100, rc::gen::arbitrary<std::uint8_t>()));
}

}  // namespace ota::test
