#pragma once

#include <map>

#include <lib23048/base/document.hpp>
#include <lib23048/remote/apdu.hpp>

namespace ota::etsi {

/// The data that each step got back, by its `n`.
using History = std::map<std::uint64_t, Bytes>;

/// The text, with the data that each {N} and {N:A:B} stands for.
std::string filled_in(const Node& text, const History& history);
/// In a pattern, ? is one hex digit and * any number of them.
bool matches(const Node& pattern, const std::string& hex, const History& history);
/// Whether an entry of a step's `expect` holds.
bool holds(const Node& expectation, const ResponseApdu& answer, const History& history);

}  // namespace ota::etsi
