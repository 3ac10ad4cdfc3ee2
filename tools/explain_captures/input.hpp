#pragma once

#include <functional>

#include <lib23048/common/descriptor.hpp>
#include <lib23048/files/line_reader.hpp>

/// Reads captures and logs as streams.
namespace ota::decode {

/// A file or standard input, whose first octets can be looked at before it is read.
class Input {
public:
    /// "-" is standard input. Throws Error if it cannot be read.
    explicit Input(const std::string& path);

    /// Before the first read: from now on it gives the content, if the file is compressed.
    void unpack();

    /// For messages.
    const std::string& name() const { return name_; }
    /// Up to 16 octets.
    ByteView start() const { return unpacked_ ? content_start_ : start_; }
    /// Waits only until there is something. Returns 0 at the end, and throws Error if the read fails.
    std::size_t read(std::span<std::uint8_t> room);
    /// The same as a ByteSource.
    ByteSource pieces();

    /// Runs before each read, which may wait.
    std::function<void()> before_read = [] {};

private:
    std::size_t read_file(std::span<std::uint8_t> room);
    std::size_t read_raw(std::span<std::uint8_t> room);

    std::string name_;
    Descriptor file_;
    Bytes start_;
    std::size_t start_given_ = 0;
    ByteSource unpacked_;
    Bytes content_start_;
    /// What is left of the last piece of the content.
    ByteView piece_;
};

}  // namespace ota::decode
