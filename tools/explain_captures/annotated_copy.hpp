#pragma once

#include <deque>

#include <lib23048/files/shared/file_access.hpp>
#include <tools/explain_captures/pcapng.hpp>

namespace ota::decode {

/// Writes frames to a pcapng file, with comments. A frame is kept back while one may still come for it.
class AnnotatedCopy {
public:
    explicit AnnotatedCopy(const std::filesystem::path& path) : file_(path, Readers::owner) {}

    void add(const Frame& frame);
    /// One for a frame that had to be written goes on the next, with its number.
    void comment(std::uint64_t frame, const std::string& text);
    void write_before(std::uint64_t frame);
    /// Until then, the file does not appear.
    void finish();

private:
    struct Kept {
        Frame frame;
        Bytes octets;
        std::vector<std::string> comments{};
    };

    void write_oldest();

    NewFile file_;
    PcapngWriter writer_;
    std::deque<Kept> kept_;
    std::size_t weight_ = 0;
};

}  // namespace ota::decode
