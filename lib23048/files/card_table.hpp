#pragma once

#include <lib23048/files/line_reader.hpp>

namespace ota {

struct TableRow {
    /// From 1.
    std::size_t line = 0;
    /// Trimmed UTF-8, without quotes.
    std::vector<std::string> cells{};
};

/// In upper case, with no spaces, dashes, dots or underscores; "ICCID" for each of its usual names.
std::string normal_column_name(std::string_view name);

/// Reads a table with a row for each card, as vendors deliver it and spreadsheets save it (docs/importing.md): CSV
/// with any usual separator, or a .out file. The first row that `take` gets is the header, which has an ICCID column.
/// Throws Error, with the line, for a file that is no such table or was cut.
void read_card_table(const Source& source, std::string_view name, const std::function<void(const TableRow&)>& take);

/// As parse_iccid, and throws Error too for one that a spreadsheet has turned into a number.
std::string parse_iccid_cell(std::string_view cell);
/// Throws Error if the cell is a number in scientific notation.
void refuse_scientific(std::string_view cell);

}  // namespace ota
