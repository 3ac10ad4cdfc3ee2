#pragma once

#include <lib23048/remote/shared/file_cursor.hpp>

namespace ota {

/// For a decoder, which has no profile.
ApplicationKind likely_kind_of(Tar tar);

/// Follows a script's SELECTs, to name the files that later commands act on.
class FileTracker {
public:
    explicit FileTracker(Tar tar) : cursor_(likely_kind_of(tar)) {}

    void follow(const Apdu& apdu);
    /// Of the selected file.
    std::string name() const;
    /// The file and the place in it that the command is about.
    std::string describe(const Apdu& apdu) const;
    /// Empty unless `content` is a whole file or record of a known coding.
    std::string value_of(const Apdu& apdu, ByteView content) const;

private:
    FileCursor cursor_;
};

}  // namespace ota
