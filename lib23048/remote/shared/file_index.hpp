#pragma once

#include <lib23048/remote/file_names.hpp>

namespace ota {

/// The cells of each row of files.tsv, whose head explains them.
std::vector<std::vector<std::string_view>> file_table_rows();

struct IndexedFile {
    const KnownFile* file = nullptr;
    /// A bare name or identifier means such a file before any other.
    bool has_first_rank = false;
};

/// A name or identifier without letter case and punctuation, which vary between tools: EF_IMSI, EF.IMSI, efimsi.
std::string file_name_key(std::string_view name);

// These see the ISIM's ADF for isim_files, and else the USIM's.
/// Null if the path has no name.
const IndexedFile* indexed_file_at(const FilePath& path, ApplicationKind kind);
/// Those of the ADF come first.
std::span<const IndexedFile> indexed_files_called(const std::string& key, ApplicationKind kind);

/// The one name of which `key` is plainly a slip of the fingers; empty if there is none, or any doubt.
std::string_view misspelt_file_name(const std::string& key);

}  // namespace ota
