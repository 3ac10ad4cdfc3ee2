#include <algorithm>
#include <cerrno>
#include <system_error>
#include <utility>

#include <fcntl.h>

#include <lib23048/base/error.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/files/shared/compressed.hpp>
#include <lib23048/files/shared/file_access.hpp>
#include <tools/explain_captures/input.hpp>

namespace ota::decode {

Input::Input(const std::string& path)
    : name_(path == "-" ? "standard input" : printable(path)),
      file_(path == "-" ? ::fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : ::open(path.c_str(), O_RDONLY | O_CLOEXEC)),
      start_(16) {
    if (!file_) {
        throw_file_error(name_, "read");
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
            throw_file_error(name_, "read");
        }
    }
}

std::size_t Input::read_raw(std::span<std::uint8_t> room) {
    if (start_given_ == start_.size()) {
        before_read();
        return read_file(room);
    }
    const std::size_t count = std::min(room.size(), start_.size() - start_given_);
    std::ranges::copy(ByteView(start_).subspan(start_given_, count), room.begin());
    start_given_ += count;
    return count;
}

void Input::unpack() {
    if (!compression_of(start_).empty()) {
        unpacked_ = decompressed(
            [this, room = Bytes(64U << 10U)]() mutable { return ByteView(room).first(read_raw(room)); }, name_);
        piece_ = unpacked_();
        content_start_ = to_bytes(piece_.first(std::min<std::size_t>(piece_.size(), 16)));
    }
}

std::size_t Input::read(std::span<std::uint8_t> room) {
    if (!unpacked_) {
        return read_raw(room);
    }
    piece_ = piece_.empty() ? unpacked_() : piece_;
    const std::size_t count = std::min(room.size(), piece_.size());
    std::ranges::copy(piece_.first(count), room.begin());
    piece_ = piece_.subspan(count);
    return count;
}

ByteSource Input::pieces() {
    return [this, room = Bytes(64U << 10U)]() mutable { return ByteView(room).first(read(room)); };
}

}  // namespace ota::decode
