#include <cerrno>
#include <system_error>

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <lib23048/common/descriptor.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/files/internal/utf16.hpp>
#include <lib23048/files/shared/file_access.hpp>
#include <lib23048/files/text_file.hpp>

namespace ota {
namespace {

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

Bytes utf16_mark_for(ByteView start) {
    const bool has_two = start.size() >= 2;
    const bool little_endian = starts_with(start, Bytes{0xFF, 0xFE}) || (has_two && start[0] != 0 && start[1] == 0);
    const bool big_endian = starts_with(start, Bytes{0xFE, 0xFF}) || (has_two && start[0] == 0 && start[1] != 0);
    return little_endian ? Bytes{0xFF, 0xFE} : big_endian ? Bytes{0xFE, 0xFF} : Bytes();
}

std::string decode_text(ByteView content, std::string_view source) {
    const Bytes mark = utf16_mark_for(content);
    std::string text = mark.empty() ? std::string(as_text(content)) : from_utf16(content, mark[0] == 0xFF, source);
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

}  // namespace ota
