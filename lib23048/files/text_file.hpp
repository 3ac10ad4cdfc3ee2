#pragma once

#include <filesystem>

#include <lib23048/base/bytes.hpp>

namespace ota {

/// Throws Error, naming the file, if it cannot be read or has more than `limit` octets. Pipes work too.
Bytes read_file(const std::filesystem::path& path, std::size_t limit);

/// UTF-8 with LF line ends, from UTF-8 or UTF-16 with or without a byte-order mark and any line ends.
/// Other octets pass unchanged, so that a legacy code page in a comment does no harm.
std::string decode_text(ByteView content, std::string_view source);

/// The byte-order mark of the UTF-16 that the text starts like; empty if it is not UTF-16.
Bytes utf16_mark_for(ByteView start);

enum class Readers : std::uint8_t { owner, everyone };

/// A file that takes its place only when it is committed, whole and synced to disk. Each call throws Error if it fails.
class NewFile {
public:
    NewFile(std::filesystem::path path, Readers readers);
    NewFile(const NewFile&) = delete;
    NewFile& operator=(const NewFile&) = delete;
    ~NewFile();

    void write(std::string_view content);
    void commit();

private:
    std::filesystem::path path_;
    std::string temporary_;
    int descriptor_ = -1;
};

/// Replaces the file in one step and syncs it to disk, so that a crash leaves the old content or the new.
void write_file_atomically(const std::filesystem::path& path, std::string_view content,
                           Readers readers = Readers::owner);

}  // namespace ota
