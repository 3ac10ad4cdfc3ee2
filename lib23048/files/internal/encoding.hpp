#pragma once

#include <iconv.h>

#include <lib23048/files/line_reader.hpp>

namespace ota {

/// Turns text into UTF-8 before anything looks for separators in it, since in GBK and Shift JIS the second octet of a
/// character may be that of | or \.
class Encoding {
public:
    /// Throws Error if iconv does not know the name.
    explicit Encoding(std::string_view name);
    Encoding(const Encoding&) = delete;
    Encoding& operator=(const Encoding&) = delete;
    ~Encoding();

    const std::string& name() const { return name_; }
    /// The next piece of `source` in UTF-8, as a ByteSource gives it. Throws Error, with the line, at octets that are
    /// no character.
    ByteView next(const ByteSource& source, std::string_view file);

private:
    std::string name_;
    iconv_t converter_;
    Bytes pending_;
    Bytes converted_;
    std::size_t line_ = 1;
};

}  // namespace ota
