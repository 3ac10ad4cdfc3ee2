#pragma once

#include <filesystem>

namespace ota {

/// With the cause that errno gives. `action` is such as "read".
[[noreturn]] void throw_file_error(const std::filesystem::path& path, std::string_view action);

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
