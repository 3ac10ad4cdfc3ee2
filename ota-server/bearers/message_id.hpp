#pragma once

#include <string>
#include <vector>

namespace ota {

/// In lower case, without leading zeros.
std::string normal_id(std::string_view id);
/// What submit_sm_resp may have called the message that a receipt calls `id`: the same, or the number in the other
/// base. In normal form, the likeliest first.
std::vector<std::string> id_spellings(std::string_view id);

}  // namespace ota
