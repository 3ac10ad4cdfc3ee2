#include <lib23048/base/error.hpp>
#include <lib23048/common/text.hpp>

namespace ota {
namespace {

std::string error_message(std::string_view field, std::string_view cause, std::string_view remedy,
                          std::optional<std::size_t> offset) {
    std::string text(field);
    if (offset) {
        text += cat(" at offset ", *offset);
    }
    text += cat(text.empty() ? "" : ": ", cause, cause.ends_with('?') ? "" : ".");
    if (!remedy.empty()) {
        text += cat(" ", remedy, remedy.ends_with('?') ? "" : ".");
    }
    return text;
}

}  // namespace

std::string_view name_of(ErrorCode code) {
    switch (code) {
        case ErrorCode::truncated: return "truncated";
        case ErrorCode::malformed: return "malformed";
        case ErrorCode::invalid_argument: return "invalid-argument";
        case ErrorCode::limit_exceeded: return "limit-exceeded";
        case ErrorCode::invalid_document: return "invalid-document";
        case ErrorCode::io: return "io";
        case ErrorCode::unreachable: return "unreachable";
        case ErrorCode::not_found: return "not-found";
        case ErrorCode::conflict: return "conflict";
        case ErrorCode::internal: break;
    }
    return "internal";
}

Error::Error(ErrorCode code, std::string_view field, std::string_view cause, std::string_view remedy,
             std::optional<std::size_t> offset)
    : std::runtime_error(error_message(field, cause, remedy, offset)),
      code_(code),
      field_(field),
      cause_(cause),
      remedy_(remedy),
      offset_(offset) {}

}  // namespace ota
