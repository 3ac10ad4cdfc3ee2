#include <algorithm>
#include <cerrno>
#include <system_error>
#include <utility>

#include <fcntl.h>

#include <lib23048/files/text_file.hpp>
#include <lib23048/internal/text.hpp>
#include <lib23048/internal/wire.hpp>
#include <tools/decode/input.hpp>

namespace ota::decode {
namespace {

[[noreturn]] void throw_unreadable(const std::string& name) {
    throw Error(ErrorCode::io, without_keys(name), "cannot be read: " + std::generic_category().message(errno),
                "Check the path and its permissions");
}

}  // namespace

Input::Input(const std::string& path)
    : name_(path == "-" ? "standard input" : printable(path)),
      file_(path == "-" ? ::fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : ::open(path.c_str(), O_RDONLY | O_CLOEXEC)),
      start_(16) {
    if (!file_) {
        throw_unreadable(name_);
    }
    std::size_t have = 0;
    for (std::size_t count = 1; count != 0 && have < start_.size(); have += count) {
        count = read_file(std::span(start_).subspan(have));
    }
    start_.resize(have);
}

std::size_t Input::read_file(std::span<std::uint8_t> room) {
    for (;;) {
        if (const ssize_t count = ::read(file_.get(), room.data(), room.size()); count >= 0) {
            return static_cast<std::size_t>(count);
        }
        if (errno != EINTR) {
            throw_unreadable(name_);
        }
    }
}

std::size_t Input::read(std::span<std::uint8_t> room) {
    if (start_given_ == start_.size()) {
        before_read();
        return read_file(room);
    }
    const std::size_t count = std::min(room.size(), start_.size() - start_given_);
    std::ranges::copy(start().subspan(start_given_, count), room.begin());
    start_given_ += count;
    return count;
}

void Input::read_lines(const std::function<void(std::string_view)>& take) {
    constexpr std::size_t chunk = 64U << 10U;
    constexpr std::size_t longest_line = 1U << 20U;
    const Bytes mark = utf16_mark_for(start());
    const std::size_t unit = mark.empty() ? 1 : 2;
    const auto is_line_end = [&](const Bytes& text, std::size_t at) {
        const std::size_t low = at + (unit == 2 && mark[0] == 0xFE ? 1 : 0);
        return (unit == 1 || text[low ^ 1U] == 0) &&
               (text[low] == '\n' || (text[low] == '\r' && text.size() > longest_line / 2));
    };
    Bytes pending;
    for (bool ended = false, first = true; !ended;) {
        const std::size_t have = pending.size();
        pending.resize(have + chunk);
        pending.resize(have + read(std::span(pending).subspan(have)));
        ended = pending.size() == have;
        std::size_t end = pending.size() / unit * unit;
        while (!ended && end > 0 && !is_line_end(pending, end - unit)) {
            end -= unit;
        }
        if (pending.size() - end > longest_line) {
            throw Error(ErrorCode::limit_exceeded, name_, "is no capture, and has a line of more than 1 MiB",
                        "Check that this is the right file");
        }
        if (end > 0) {
            const std::string text = decode_text(
                joined({std::exchange(first, false) ? Bytes() : mark, ByteView(pending).first(end)}), name_);
            std::ranges::for_each(
                split(std::string_view(text).substr(0, text.size() - (text.ends_with('\n') ? 1 : 0)), '\n'), take);
            pending.erase(pending.begin(), pending.begin() + static_cast<std::ptrdiff_t>(end));
        }
    }
}

}  // namespace ota::decode
