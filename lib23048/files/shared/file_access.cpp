#include <cerrno>
#include <utility>

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <lib23048/base/error.hpp>
#include <lib23048/common/descriptor.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/files/shared/file_access.hpp>

namespace ota {

void throw_file_error(const std::filesystem::path& path, std::string_view action) {
    const std::string reason = std::generic_category().message(errno);
    throw Error(ErrorCode::io,
                printable(without_keys(path.filename().string())) == path.filename().string() ? printable(path.string())
                                                                                              : "the file",
                cat("cannot be ", action, ": ", reason), "Check the path, its permissions and the free space");
}

NewFile::NewFile(std::filesystem::path path, Readers readers)
    : path_(std::move(path)), temporary_(path_.string() + ".XXXXXX") {
    // To rename over a device such as /dev/null would replace the device.
    if (std::error_code absent; std::filesystem::is_other(path_, absent)) {
        throw Error(ErrorCode::io, printable(path_.string()), "is not an ordinary file", "Give the path of one");
    }
    descriptor_ = ::mkostemp(temporary_.data(), O_CLOEXEC);
    if (descriptor_ < 0) {
        throw_file_error(path_, "written");
    }
    // A file system without permissions may refuse this, and is no worse for it.
    ::fchmod(descriptor_, readers == Readers::owner ? 0600 : 0644);
}

NewFile::~NewFile() {
    ::close(descriptor_);
    if (!temporary_.empty()) {
        ::unlink(temporary_.c_str());
    }
}

void NewFile::write(std::string_view content) {
    while (!content.empty()) {
        const ssize_t count = ::write(descriptor_, content.data(), content.size());
        if (count <= 0 && errno != EINTR) {
            throw_file_error(path_, "written");
        }
        content.remove_prefix(static_cast<std::size_t>(std::max<ssize_t>(count, 0)));
    }
}

void NewFile::commit() {
    if (::fsync(descriptor_) != 0 || ::rename(temporary_.c_str(), path_.c_str()) != 0) {
        throw_file_error(path_, "written");
    }
    temporary_.clear();
    ::close(std::exchange(descriptor_, -1));
    const std::filesystem::path parent = path_.has_parent_path() ? path_.parent_path() : ".";
    if (const Descriptor directory(::open(parent.c_str(), O_RDONLY | O_CLOEXEC));
        !directory || ::fsync(directory.get()) != 0) {
        throw_file_error(path_, "synced to disk");
    }
}

void write_file_atomically(const std::filesystem::path& path, std::string_view content, Readers readers) {
    NewFile file(path, readers);
    file.write(content);
    file.commit();
}

}  // namespace ota
