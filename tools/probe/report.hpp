#pragma once

#include <lib23048/base/value.hpp>
#include <tools/probe/probe.hpp>

namespace ota::probe {

/// Names and orders the applications, and adds the costs and the notes.
void finish_report(Report& report, const Request& request, const Attempts& attempts);

/// Such as "no PoR".
std::string describe(const Reply& reply);
/// Such as "3des2".
std::string describe_algorithm(const KeySet& keys);
std::string to_text(const Report& report, bool over_network);
Value to_value(const Report& report, bool over_network);
/// A card profile in YAML. It holds no keys.
std::string to_profile(const Report& report);

}  // namespace ota::probe
