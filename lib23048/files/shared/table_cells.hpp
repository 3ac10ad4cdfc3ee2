#pragma once

#include <string>

namespace ota {

/// In upper case, with no spaces, dashes, dots or underscores; "ICCID" for each of its usual names.
std::string normal_column_name(std::string_view name);

/// As parse_iccid, and throws Error too for one that a spreadsheet has turned into a number.
std::string parse_iccid_cell(std::string_view cell);
/// Throws Error if the cell is a number in scientific notation.
void refuse_scientific(std::string_view cell);

}  // namespace ota
