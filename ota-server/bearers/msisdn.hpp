#pragma once

#include <string>

namespace ota {

/// Whether two numbers are the same, though one may lack its + or its country code.
bool same_subscriber(std::string_view a, std::string_view b);
/// Equal for all forms of one number, and for few others.
std::string_view subscriber_key(std::string_view number);

}  // namespace ota
