#pragma once

#include <lib23048/files/par_file.hpp>
#include <tools/conformance/card_description.hpp>
#include <tools/conformance/suite.hpp>

namespace ota::conformance::ts31048 {

/// Every case for this card. `counters` starts as the last that the card has seen, and ends as the highest that the
/// cases use, leaving aside the one that blocks.
Suite make_suite(const CardDescription& card, Counters& counters);

/// Annex F: a script with no cases, which loads and installs as the parameters say, and cleans up.
TestScript make_loading_script(const CardDescription& card, Mode mode, const std::string& name, const ParFile& par,
                               const LoadFile& file);

}  // namespace ota::conformance::ts31048
