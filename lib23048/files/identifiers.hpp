#pragma once

#include <string>

namespace ota {

/// In upper case, without spaces or a closing F. Some real ones hold letters. Throws Error unless 10 to 20 remain.
std::string parse_iccid(std::string_view text);
/// Throws Error unless it is 6 to 15 digits.
std::string parse_imsi(std::string_view text);

/// Digits with a + in front if it had one. Spaces, dashes, dots and brackets go. Throws Error for anything else.
std::string parse_msisdn(std::string_view text);

}  // namespace ota
