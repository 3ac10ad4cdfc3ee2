#pragma once

#include <lib23048/remote/file_names.hpp>

namespace ota {

inline constexpr std::uint16_t df_telecom_id = 0x7F10;
inline constexpr std::uint16_t df_gsm_id = 0x7F20;
inline constexpr std::uint16_t df_5gs_id = 0x5FC0;
/// Stands for an EF that is known only by a short identifier.
inline constexpr std::uint16_t unnamed_file_id = 0x4FFF;

/// By the first octet of the identifier (TS 102 221 8.6); false where that says nothing.
bool is_elementary_file(std::uint16_t id);
/// The path without the EF at its end, if it has one.
FilePath directory_of(FilePath path);
/// The directory at or above `current` that has the level to hold this file.
FilePath directory_for(std::uint16_t id, FilePath current);

/// The short file identifier by which the command names its file (TS 102 221 8.4.3); 0 if it has none.
int short_file_id(const Apdu& apdu);
/// For a command other than SELECT that names a file in its data and leaves it selected: the SELECT that does the same.
std::optional<Apdu> implied_select(const Apdu& apdu);

/// Follows commands to the file that they leave selected, as far as the identifiers tell.
class FileCursor {
public:
    explicit FileCursor(FilePath start) : path_(std::move(start)) {}
    /// At the start of a command session (TS 102 226 7.2, 7.3).
    explicit FileCursor(ApplicationKind kind)
        : path_{starts_at_adf(kind) ? current_adf_id : master_file_id}, kind_(kind) {}

    void follow(const Apdu& apdu);
    /// Within the same application.
    void move_to(FilePath path) { path_ = std::move(path); }
    /// As a SELECT by identifier does.
    void enter(std::uint16_t id);
    /// After a selection by AID, it starts below that application.
    const FilePath& path() const { return path_; }
    /// What to give known_file_at with the path.
    ApplicationKind kind() const { return kind_; }

private:
    void select(const Apdu& apdu);

    FilePath path_;
    ApplicationKind kind_ = ApplicationKind::usim_files;
};

}  // namespace ota
