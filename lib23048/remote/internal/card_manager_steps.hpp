#pragma once

#include <lib23048/remote/shared/planned_command.hpp>

namespace ota::plan {

void require_card_manager(const ScriptTarget& target, std::string_view title);

/// Picks the cause by status word; the one listed under 0 is for any other.
std::function<std::string(StatusWord)> causes(std::vector<std::pair<std::uint16_t, std::string>> list);

/// INSTALL for personalization, extradition or registry update.
LoweredStep lower_registry_change(const ram::Install& install, const ScriptTarget& target);

}  // namespace ota::plan
