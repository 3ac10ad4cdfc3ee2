#pragma once

#include <lib23048/files/par_file.hpp>
#include <tools/conformance/card_description.hpp>
#include <tools/conformance/suite.hpp>

namespace ota::conformance::ts31048 {

/// The order in which the scripts will run, and so use counters: the specification's, or that of their exported files.
enum class ScriptOrder : std::uint8_t { by_clause, by_name };

/// Every case for this card. `counters` starts as the last that the card has seen, and ends as the highest that the
/// cases use, leaving aside the one that blocks.
Suite make_suite(const CardDescription& card, Counters& counters, ScriptOrder order = ScriptOrder::by_clause);

/// Annex F: a script with no cases, which loads and installs as the parameters say, and cleans up.
TestScript make_loading_script(const CardDescription& card, Mode mode, const std::string& name, const ParFile& par,
                               const LoadFile& file);

}  // namespace ota::conformance::ts31048
