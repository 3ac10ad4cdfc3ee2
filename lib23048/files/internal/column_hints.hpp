#pragma once

#include <string>
#include <vector>

namespace ota {

/// The first of these printable names, to put in a message.
std::string listed_columns(const std::vector<std::string>& names);

/// The --column options that would make key columns of those that are named like one.
std::string suggest_renaming(const std::vector<std::string>& names);

}  // namespace ota
