#pragma once

#include <lib23048/files/line_reader.hpp>

namespace ota {

struct TableRow {
    /// From 1.
    std::size_t line = 0;
    /// Trimmed UTF-8, without quotes.
    std::vector<std::string> cells{};
};

/// Reads a table with a row for each card, as vendors deliver it and spreadsheets save it (docs/importing.md): CSV
/// with any usual separator, or a .out file. The first row that `take` gets is the header, which has an ICCID column.
/// Throws Error, with the line, for a file that is no such table or was cut.
void read_card_table(const ByteSource& source, std::string_view name, const std::function<void(const TableRow&)>& take);

}  // namespace ota
