#define ZLIB_CONST
#include <memory>

#include <lzma.h>
#include <zlib.h>
#include <zstd.h>

#include <lib23048/base/error.hpp>
#include <lib23048/common/crypto.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/files/shared/compressed.hpp>

namespace ota {
namespace {

enum class Unpacked : std::uint8_t { partly, whole, damaged };

/// Unpacks what it can of `in` into `room`, and takes the used octets off the front of both.
using UnpackStep = std::function<Unpacked(ByteView& in, std::span<std::uint8_t>& room)>;

template <typename Stream>
std::shared_ptr<Stream> stream_ended_by(auto end) {
    return {new Stream(), [end](Stream* stream) {
                end(stream);
                delete stream;
            }};
}

/// For zlib and liblzma, whose streams have the same fields.
template <typename Stream>
auto run_stream(Stream& stream, ByteView& in, std::span<std::uint8_t>& room, auto run) {
    using Size = decltype(stream.avail_in);
    stream.next_in = in.data();
    stream.avail_in = static_cast<Size>(std::min(in.size(), room.size()));
    stream.next_out = room.data();
    stream.avail_out = static_cast<Size>(room.size());
    const auto result = run();
    in = in.subspan(static_cast<std::size_t>(stream.next_in - in.data()));
    room = room.last(stream.avail_out);
    return result;
}

UnpackStep gzip_step() {
    constexpr int gzip_window = MAX_WBITS + 16;
    const auto stream = stream_ended_by<z_stream>(inflateEnd);
    if (inflateInit2(stream.get(), gzip_window) != Z_OK) {
        throw std::bad_alloc();
    }
    return [stream](ByteView& in, std::span<std::uint8_t>& room) {
        const int result = run_stream(*stream, in, room, [&] { return inflate(stream.get(), Z_NO_FLUSH); });
        return result == Z_STREAM_END                    ? Unpacked::whole
               : result == Z_OK || result == Z_BUF_ERROR ? Unpacked::partly
                                                         : Unpacked::damaged;
    };
}

UnpackStep xz_step() {
    constexpr std::uint64_t most_memory = 128U << 20U;
    const auto stream = stream_ended_by<lzma_stream>(lzma_end);
    if (lzma_stream_decoder(stream.get(), most_memory, 0) != LZMA_OK) {
        throw std::bad_alloc();
    }
    return [stream](ByteView& in, std::span<std::uint8_t>& room) {
        const lzma_ret result = run_stream(*stream, in, room, [&] { return lzma_code(stream.get(), LZMA_RUN); });
        return result == LZMA_STREAM_END                       ? Unpacked::whole
               : result == LZMA_OK || result == LZMA_BUF_ERROR ? Unpacked::partly
                                                               : Unpacked::damaged;
    };
}

UnpackStep zstd_step() {
    const std::shared_ptr<ZSTD_DStream> stream(ZSTD_createDStream(), ZSTD_freeDStream);
    if (!stream) {
        throw std::bad_alloc();
    }
    return [stream](ByteView& in, std::span<std::uint8_t>& room) {
        ZSTD_inBuffer from{in.data(), in.size(), 0};
        ZSTD_outBuffer to{room.data(), room.size(), 0};
        const std::size_t result = ZSTD_decompressStream(stream.get(), &to, &from);
        in = in.subspan(from.pos);
        room = room.subspan(to.pos);
        return ZSTD_isError(result) != 0 ? Unpacked::damaged : result == 0 ? Unpacked::whole : Unpacked::partly;
    };
}

/// A source whose first piece is long enough to tell the kind of file.
class WholeStart {
public:
    explicit WholeStart(ByteSource source) : source_(std::move(source)) {}

    ByteView start() {
        constexpr std::size_t telling_length = 16;
        try {
            while (!ended_ && start_.size() < telling_length) {
                const ByteView piece = source_();
                ended_ = piece.empty();
                append(start_, piece);
            }
        } catch (const Error& error) {
            if (start_.empty() || error.code() != ErrorCode::malformed) {
                throw;
            }
            // The source says so again after these octets.
        }
        return start_;
    }

    ByteView next() {
        if (!std::exchange(start_given_, true)) {
            return start_;
        }
        return ended_ ? ByteView() : source_();
    }

private:
    ByteSource source_;
    Bytes start_;
    crypto::WipeOnExit<Bytes> wipe_start_{start_};
    bool start_given_ = false;
    bool ended_ = false;
};

/// The members of a compressed file, one after another.
class Unpacker {
public:
    Unpacker(ByteSource packed, std::string_view kind, std::string name)
        : packed_(std::move(packed)),
          kind_(kind),
          name_(std::move(name)),
          new_step_(kind == "gzip"   ? gzip_step
                    : kind == "zstd" ? zstd_step
                    : kind == "xz"   ? xz_step
                                     : nullptr) {
        if (new_step_ == nullptr) {
            throw Error(ErrorCode::invalid_document, name_, cat("is compressed with ", kind),
                        "Unpack it first, or use gzip, zstd or xz");
        }
    }

    ByteView next() {
        std::span<std::uint8_t> room = out_;
        while (room.size() == out_.size()) {
            if (!problem_.empty()) {
                throw Error(ErrorCode::malformed, name_, cat("its ", kind_, " data ", problem_), "Copy the file again",
                            used_);
            }
            in_ = in_.empty() && !is_backed_up_ ? packed_() : in_;
            if (in_.empty() && !is_backed_up_) {
                if (!step_) {
                    return {};
                }
                problem_ = "ends early";
            } else {
                unpack(room);
            }
        }
        made_ += out_.size() - room.size();
        if (made_ > free_expansion + used_ * max_expansion) {
            throw Error(ErrorCode::limit_exceeded, name_,
                        cat("unpacks to more than ", max_expansion, " times its size"),
                        "If it is the right file, unpack it first", used_);
        }
        return ByteView(out_).first(out_.size() - room.size());
    }

private:
    void unpack(std::span<std::uint8_t>& room) {
        const std::size_t before = in_.size();
        // Zeros between members are padding.
        while (!step_ && !in_.empty() && in_[0] == 0) {
            in_ = in_.subspan(1);
        }
        if (!step_ && !in_.empty()) {
            step_ = new_step_();
        }
        const Unpacked result = step_ ? step_(in_, room) : Unpacked::whole;
        used_ += before - in_.size();
        is_backed_up_ = result == Unpacked::partly && room.empty();
        if (result == Unpacked::whole) {
            step_ = nullptr;
        } else if (result == Unpacked::damaged) {
            problem_ = "is damaged";
        }
    }

    ByteSource packed_;
    std::string_view kind_;
    std::string name_;
    UnpackStep (*new_step_)();
    /// Empty between members.
    UnpackStep step_;
    ByteView in_;
    Bytes out_ = Bytes(1U << 16U);
    crypto::WipeOnExit<Bytes> wipe_out_{out_};
    /// The last step ran out of room, so it may have more to give without more input.
    bool is_backed_up_ = false;
    std::string_view problem_;
    std::uint64_t used_ = 0;
    std::uint64_t made_ = 0;
};

template <typename Reader>
ByteSource source_of(std::shared_ptr<Reader> reader) {
    return [reader = std::move(reader)] { return reader->next(); };
}

ByteSource open_content(const ByteSource& source, const std::string& name) {
    const auto file = std::make_shared<WholeStart>(source);
    const std::string_view kind = compression_of(file->start());
    if (kind.empty()) {
        return source_of(file);
    }
    const auto content =
        std::make_shared<WholeStart>(source_of(std::make_shared<Unpacker>(source_of(file), kind, name)));
    if (!compression_of(content->start()).empty()) {
        throw Error(ErrorCode::limit_exceeded, name, "is compressed twice", "Unpack it once first");
    }
    return source_of(content);
}

}  // namespace

std::string_view compression_of(ByteView start) {
    const auto has = [&](std::initializer_list<std::uint8_t> magic) { return starts_with(start, Bytes(magic)); };
    return has({0x1F, 0x8B})                                                                ? "gzip"
           : has({0x28, 0xB5, 0x2F, 0xFD})                                                  ? "zstd"
           : has({0xFD, '7', 'z', 'X', 'Z', 0})                                             ? "xz"
           : has({0x04, 0x22, 0x4D, 0x18})                                                  ? "lz4"
           : has({'B', 'Z', 'h'}) && start.size() > 5 && start[4] == '1' && start[5] == 'A' ? "bzip2"
                                                                                            : "";
}

ByteSource decompressed(ByteSource source, std::string name) {
    return [source = std::move(source), name = std::move(name), content = ByteSource()]() mutable {
        if (!content) {
            content = open_content(source, name);
        }
        return content();
    };
}

}  // namespace ota
