#pragma once

#include <lib23048/files/internal/table_reader.hpp>
#include <lib23048/files/vendor_keys.hpp>

namespace ota {

/// Compression, an archive and a workbook count as one each.
inline constexpr std::size_t max_wrappings = 3;

/// Unpacks a file as its content demands, and gives `take` the header and the rows of the one table of cards in it.
/// Throws Error if it has none, or several that `options.part` does not choose among.
void search_for_table(const ByteSource& source, std::string_view name, const VendorFileOptions& options,
                      const TakeRow& take);

}  // namespace ota
