#pragma once

#include <lib23048/remote/application.hpp>
#include <lib23048/remote/file_values.hpp>

namespace ota {

inline constexpr std::uint16_t master_file_id = 0x3F00;
/// Stands for the current application's ADF (TS 102 221 8.3).
inline constexpr std::uint16_t current_adf_id = 0x7FFF;

/// File identifiers from 3F00 or 7FFF down.
using FilePath = std::vector<std::uint16_t>;

/// Such as "3F00/7F20/6F07".
std::string to_text(const FilePath& path);

/// A file of TS 51.011, TS 31.102, TS 31.103, TS 102 221 or TS 31.048 annex C.
struct KnownFile {
    std::string name;
    FilePath path;
    bool has_records = false;
    FileCoding coding = FileCoding::opaque;
    bool cyclic = false;
    /// It is read by RETRIEVE DATA and written by SET DATA (TS 102 221 11.3).
    bool is_ber_tlv = false;
};

/// The files under the MF and those of the USIM.
const std::vector<KnownFile>& known_files();
/// For isim_files, with the ISIM's files in place of the USIM's.
const std::vector<KnownFile>& known_files(ApplicationKind kind);
/// Null if the path has no name. 7FFF is the USIM.
const KnownFile* known_file_at(const FilePath& path);
/// 7FFF is the ISIM for isim_files, and else the USIM.
const KnownFile* known_file_at(const FilePath& path, ApplicationKind kind);

/// A file as a script names it: "EF_IMSI", "imsi", "DF_GSM/EF_IMSI", "3F00/7F20/6F07" or "6F07".
class FileName {
public:
    /// Throws Error for a name that is not known, and suggests another only for a plain slip.
    explicit FileName(std::string_view text);

    const std::string& text() const { return text_; }
    /// The same name, to be looked for first in `directory`, which a script has selected.
    FileName within(FilePath directory) const;
    /// Where the file is for this kind of application (docs/file-formats.md has the rules). Throws Error if the
    /// application cannot reach it.
    FilePath resolve(ApplicationKind kind) const;
    /// That of the file that the name means on a USIM, or else on a SIM, or else on an ISIM.
    FileCoding coding() const;
    /// Whether only an ISIM has a file of this name.
    bool needs_isim() const;

private:
    std::optional<FilePath> find(ApplicationKind kind) const;

    std::string text_;
    /// Normalised.
    std::vector<std::string> components_;
    FilePath directory_;
};

}  // namespace ota
