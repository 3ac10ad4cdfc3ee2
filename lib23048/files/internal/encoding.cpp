#include <algorithm>
#include <cerrno>

#include <lib23048/common/crypto.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/files/internal/encoding.hpp>

namespace ota {
namespace {

/// What Windows saves under these names is its own superset of them.
std::string iconv_name(const std::string& name) {
    for (const auto& [usual, superset] : {std::pair{"shift_jis", "cp932"},
                                          {"shift-jis", "cp932"},
                                          {"sjis", "cp932"},
                                          {"euc-kr", "cp949"},
                                          {"gb2312", "gbk"}}) {
        if (name == usual) {
            return superset;
        }
    }
    return name;
}

iconv_t open_converter(const std::string& name) {
    // iconv takes an empty name for the locale's, and after a slash orders such as //IGNORE.
    if (!name.empty() && name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-_") == std::string::npos) {
        iconv_t converter = ::iconv_open("UTF-8", iconv_name(name).c_str());
        if (reinterpret_cast<std::intptr_t>(converter) != -1) {
            return converter;
        }
    }
    throw Error(ErrorCode::invalid_argument, "encoding", cat(quoted_input(name), " is not known"),
                "Use a name that iconv -l lists, such as windows-1251, gbk, shift_jis or cp949");
}

}  // namespace

Encoding::Encoding(std::string_view name) : name_(to_lower(trim(name))), converter_(open_converter(name_)) {}

Encoding::~Encoding() {
    ::iconv_close(converter_);
    crypto::wipe(pending_);
    crypto::wipe(converted_);
}

ByteView Encoding::next(const ByteSource& source, std::string_view file) {
    for (;;) {
        const ByteView piece = source();
        append(pending_, piece);
        // In TSCII, the worst, one octet is four characters of three.
        converted_.resize(std::max(converted_.size(), pending_.size() * 12 + 16));
        char* in = reinterpret_cast<char*>(pending_.data());
        char* out = reinterpret_cast<char*>(converted_.data());
        std::size_t left = pending_.size();
        std::size_t room = converted_.size();
        // With no input it gives up a letter that it has held back for a combining mark.
        const bool stopped = ::iconv(converter_, left != 0 ? &in : nullptr, &left, &out, &room) == SIZE_MAX;
        const bool failed = stopped && (errno != EINVAL || piece.empty());
        const ByteView text = ByteView(converted_).first(converted_.size() - room);
        line_ += static_cast<std::size_t>(std::ranges::count(text, '\n'));
        if (failed) {
            throw Error(ErrorCode::invalid_document, cat(file, ":", line_), cat("is not text in ", name_),
                        "Name the right encoding with --encoding");
        }
        pending_.erase(pending_.begin(), pending_.end() - static_cast<std::ptrdiff_t>(left));
        if (!text.empty() || piece.empty()) {
            return text;
        }
    }
}

}  // namespace ota
