#pragma once

#include <tools/conformance/card_description.hpp>
#include <tools/conformance/suite.hpp>

namespace ota::conformance::ts31122 {

/// The virtual card's profile for most procedures.
inline constexpr std::string_view usual_profile = "ts31122";

/// For one card. Each procedure is a script of its own.
Suite make_suite(const CardDescription& card);
/// Each script names the profile that it needs, and goes by the built-in description of that name.
Suite make_suite_for_virtual_cards();

}  // namespace ota::conformance::ts31122
