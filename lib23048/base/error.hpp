#pragma once

#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

namespace ota {

enum class ErrorCode {
    truncated,         ///< Wire data ends before a length or a field says it should.
    malformed,         ///< Wire data contradicts itself or its specification.
    invalid_argument,  ///< The caller asked for something that cannot be built.
    limit_exceeded,    ///< A stated limit of size, count or nesting was passed.
    invalid_document,  ///< A key set, profile, script or other document is wrong.
    io,                ///< A file or the store cannot be read or written.
    unreachable,       ///< A reader, card, SMSC or server does not answer.
    not_found,
    conflict,
    internal,
};

/// A stable name for programs, such as "limit-exceeded".
std::string_view name_of(ErrorCode code);

/// The one exception of this project. A failed security check is a result, never an Error.
/// what() reads "FIELD at offset N: cause. Remedy." and never holds a key.
class Error : public std::runtime_error {
public:
    Error(ErrorCode code, std::string_view field, std::string_view cause, std::string_view remedy,
          std::optional<std::size_t> offset = std::nullopt);

    ErrorCode code() const noexcept { return code_; }
    /// The protocol field, option or place in a file.
    const std::string& field() const noexcept { return field_; }
    const std::string& cause() const noexcept { return cause_; }
    const std::string& remedy() const noexcept { return remedy_; }
    /// Octets from the start of the input that was handed in.
    std::optional<std::size_t> offset() const noexcept { return offset_; }

private:
    ErrorCode code_;
    std::string field_;
    std::string cause_;
    std::string remedy_;
    std::optional<std::size_t> offset_;
};

}  // namespace ota
