#pragma once

#include <optional>

#include <lib23048/base/bytes.hpp>

namespace ota {

/// UTF-8 to the GSM default alphabet (TS 23.038 6.2.1), one septet in each octet; nothing if a character is not in it.
std::optional<Bytes> to_gsm_alphabet(std::string_view text);
std::string from_gsm_alphabet(ByteView septets);
Bytes pack_septets(ByteView septets);
Bytes unpack_septets(ByteView packed, std::size_t count);

/// Throws Error for broken UTF-8 or a character outside the Basic Multilingual Plane.
Bytes to_ucs2(std::string_view text);
std::string from_ucs2(ByteView bytes);

/// An alpha field (TS 102 221 annex A), without padding: the default alphabet if it will do, or else UCS2.
Bytes to_alpha_field(std::string_view text);
/// The shortest of the UCS2 forms 80, 81 and 82. A tie goes to 80, which every terminal with UCS2 reads.
Bytes to_ucs2_alpha_field(std::string_view text);
/// Reads the default alphabet and all three UCS2 forms, up to the FF padding.
std::string from_alpha_field(ByteView field);

}  // namespace ota
