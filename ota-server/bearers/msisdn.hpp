#pragma once

#include <string>

namespace ota {

/// Digits with a + in front if it had one. Spaces, dashes, dots and brackets go. Throws Error for anything else.
std::string parse_msisdn(std::string_view text);

/// Whether two numbers are the same, though one may lack its + or its country code.
bool same_subscriber(std::string_view a, std::string_view b);
/// Equal for all forms of one number, and for few others.
std::string_view subscriber_key(std::string_view number);

}  // namespace ota
