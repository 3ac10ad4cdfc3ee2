#pragma once

#include <string>

#include <lib23048/base/bytes.hpp>

namespace ota {

/// In upper case, without spaces or a closing F. Some real ones hold letters. Throws Error unless 10 to 20 remain.
std::string parse_iccid(std::string_view text);
/// The content of EF_ICCID (TS 102 221 13.2), spelt as parse_iccid spells it.
std::string iccid_from_file(ByteView content);
/// Throws Error unless it is 6 to 15 digits.
std::string parse_imsi(std::string_view text);

/// Digits with a + in front if it had one. Spaces, dashes, dots and brackets go. Throws Error for anything else.
std::string parse_msisdn(std::string_view text);

}  // namespace ota
