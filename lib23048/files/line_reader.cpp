#include <algorithm>

#include <lib23048/common/crypto.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/files/internal/utf16.hpp>
#include <lib23048/files/line_reader.hpp>
#include <lib23048/files/text_file.hpp>

namespace ota {
namespace {

/// Where the last whole line ends. A CR at the very end may be half of a CRLF.
std::size_t end_of_lines(ByteView text, ByteView mark) {
    const std::size_t unit = mark.empty() ? 1 : 2;
    const std::size_t whole = text.size() / unit * unit;
    for (std::size_t end = whole; end > 0; end -= unit) {
        const std::size_t low = end - (unit == 2 && mark[0] == 0xFF ? 2 : 1);
        if ((unit == 1 || text[low ^ 1U] == 0) && (text[low] == '\n' || (text[low] == '\r' && end != whole))) {
            return end;
        }
    }
    return 0;
}

}  // namespace

void read_lines(const ByteSource& source, std::string_view name, const std::function<void(std::string_view)>& take) {
    Bytes pending;
    const crypto::WipeOnExit wipe_pending(pending);
    std::optional<Bytes> mark;
    for (bool ended = false; !ended;) {
        const ByteView piece = source();
        ended = piece.empty();
        append(pending, piece);
        const std::size_t end = ended                ? pending.size()
                                : pending.size() < 2 ? 0
                                                     : end_of_lines(pending, mark.value_or(utf16_mark_for(pending)));
        if (pending.size() - end > max_line_length) {
            throw Error(ErrorCode::limit_exceeded, name, "has a line of more than 1 MiB",
                        "Check that this is the right file");
        }
        if (end > 0) {
            Bytes lines = joined({mark.value_or(Bytes()), ByteView(pending).first(end)});
            const crypto::WipeOnExit wipe_lines(lines);
            mark = mark.value_or(utf16_mark_for(pending));
            std::string text = decode_text(lines, name);
            const crypto::WipeOnExit wipe_text(text);
            std::ranges::for_each(
                split(std::string_view(text).substr(0, text.size() - (text.ends_with('\n') ? 1 : 0)), '\n'), take);
            pending.erase(pending.begin(), pending.begin() + static_cast<std::ptrdiff_t>(end));
        }
    }
}

}  // namespace ota
