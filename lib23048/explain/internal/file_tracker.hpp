#pragma once

#include <lib23048/remote/file_names.hpp>

namespace ota {

/// Whether a READ or UPDATE names its file by a short identifier.
inline bool names_sfi(const Apdu& apdu) {
    return apdu.ins == ins::read_record || apdu.ins == ins::update_record ? apdu.p2 >> 3 != 0 : apdu.p1 >= 0x80;
}

/// Follows a script's SELECTs, to name the files that later commands act on.
class FileTracker {
public:
    explicit FileTracker(Tar tar)
        : path_{usual_kind_of(tar) == ApplicationKind::usim_files ? current_adf_id : master_file_id} {}

    void follow(const Apdu& apdu);
    /// Of the selected file.
    std::string name() const;
    /// The file and the place in it that the command is about.
    std::string describe(const Apdu& apdu) const;
    /// Empty unless `content` is a whole file or record of a known coding.
    std::string value_of(const Apdu& apdu, ByteView content) const;

private:
    void enter(std::uint16_t id);

    FilePath path_;
};

}  // namespace ota
