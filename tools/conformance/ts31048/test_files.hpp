#pragma once

#include <tools/conformance/card_description.hpp>
#include <tools/conformance/suite.hpp>

/// Creates and removes the files of annex C.2, with the commands of TS 102 222 (docs/current-cards.md).
namespace ota::conformance::ts31048 {

/// Gets a line of text: before anything is written what it will be, and afterwards how it went.
using Say = std::function<void(const std::string&)>;

/// Both leave alone a DF 0319 that was not made here. They throw Inconclusive, with the cause and the remedy, if the
/// card does not allow what the cases need.
void create_test_files(CardLink& link, const CardDescription& card, const Say& say);
void remove_test_files(CardLink& link, const CardDescription& card, const Say& say);

}  // namespace ota::conformance::ts31048
