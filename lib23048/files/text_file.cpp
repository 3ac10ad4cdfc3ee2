#include <cerrno>
#include <system_error>

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <lib23048/files/text_file.hpp>
#include <lib23048/internal/descriptor.hpp>
#include <lib23048/internal/text.hpp>
#include <lib23048/internal/wire.hpp>

namespace ota {
namespace {

[[noreturn]] void throw_file_error(const std::filesystem::path& path, std::string_view action) {
    const std::string reason = std::generic_category().message(errno);
    throw Error(ErrorCode::io,
                printable(without_keys(path.filename().string())) == path.filename().string() ? printable(path.string())
                                                                                              : "the file",
                cat("cannot be ", action, ": ", reason), "Check the path, its permissions and the free space");
}

std::string from_utf16(ByteView content, bool little_endian, std::string_view source) {
    std::string text;
    text.reserve(content.size() * 2);
    Reader reader(content, source);
    const auto next = [&] {
        const unsigned unit = reader.u16("UTF-16 text");
        return little_endian ? (unit >> 8U | (unit & 0xFFU) << 8U) : unit;
    };
    while (!reader.empty()) {
        char32_t c = next();
        if (c >= 0xD800 && c <= 0xDBFF) {
            c = 0x10000 + ((c & 0x3FFU) << 10U | (next() & 0x3FFU));
        }
        append_utf8(text, c);
    }
    return text;
}

}  // namespace

Bytes read_file(const std::filesystem::path& path, std::size_t limit) {
    const Descriptor file(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
    if (!file) {
        throw_file_error(path, "read");
    }
    constexpr std::size_t chunk = 65536;
    Bytes content;
    for (;;) {
        const std::size_t have = content.size();
        content.resize(have + chunk);
        const ssize_t count = ::read(file.get(), &content[have], chunk);
        if (count < 0 && errno != EINTR) {
            throw_file_error(path, "read");
        }
        content.resize(have + static_cast<std::size_t>(std::max<ssize_t>(count, 0)));
        if (content.size() > limit) {
            throw Error(ErrorCode::limit_exceeded, printable(path.string()),
                        cat("is larger than ", limit / 1024, " KiB"), "Check that this is the right file");
        }
        if (count == 0) {
            return content;
        }
    }
}

std::string decode_text(ByteView content, std::string_view source) {
    const bool has_two = content.size() >= 2;
    const bool little_endian =
        starts_with(content, Bytes{0xFF, 0xFE}) || (has_two && content[0] != 0 && content[1] == 0);
    const bool big_endian = starts_with(content, Bytes{0xFE, 0xFF}) || (has_two && content[0] == 0 && content[1] != 0);
    std::string text =
        little_endian || big_endian ? from_utf16(content, little_endian, source) : std::string(as_text(content));
    // DOS editors end a file with Ctrl-Z.
    const std::size_t end = text.size() - (text.ends_with('\x1A') ? 1 : 0);
    std::size_t kept = 0;
    for (std::size_t i = text.starts_with("\xEF\xBB\xBF") ? 3 : 0; i < end; ++i) {
        if (text[i] == '\0') {
            throw Error(ErrorCode::invalid_document, source, "is not a text file", "Save it as plain UTF-8 text");
        }
        if (text[i] != '\r' || i + 1 == end || text[i + 1] != '\n') {
            text[kept++] = text[i] == '\r' ? '\n' : text[i];
        }
    }
    text.resize(kept);
    return text;
}

void write_file_atomically(const std::filesystem::path& path, std::string_view content, Readers readers) {
    // To rename over a device such as /dev/null would replace the device.
    if (std::error_code absent; std::filesystem::is_other(path, absent)) {
        throw Error(ErrorCode::io, printable(path.string()), "is not an ordinary file", "Give the path of one");
    }
    std::string temporary = path.string() + ".XXXXXX";
    const Descriptor file(::mkostemp(temporary.data(), O_CLOEXEC));
    bool written = file && (readers == Readers::owner || ::fchmod(file.get(), 0644) == 0);
    while (written && !content.empty()) {
        const ssize_t count = ::write(file.get(), content.data(), content.size());
        written = count > 0 || errno == EINTR;
        content.remove_prefix(static_cast<std::size_t>(std::max<ssize_t>(count, 0)));
    }
    if (!written || ::fsync(file.get()) != 0 || ::rename(temporary.c_str(), path.c_str()) != 0) {
        const int cause = errno;
        ::unlink(temporary.c_str());
        errno = cause;
        throw_file_error(path, "written");
    }
    const std::filesystem::path parent = path.has_parent_path() ? path.parent_path() : ".";
    if (const Descriptor directory(::open(parent.c_str(), O_RDONLY | O_CLOEXEC));
        !directory || ::fsync(directory.get()) != 0) {
        throw_file_error(path, "synced to disk");
    }
}

}  // namespace ota
