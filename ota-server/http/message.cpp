#include <lib23048/common/text.hpp>
#include <ota-server/http/message.hpp>
#include <ota-server/support/json.hpp>

namespace ota::http {

std::string_view Request::header(std::string_view name) const {
    const auto found = headers.find(name);
    return found != headers.end() ? std::string_view(found->second) : "";
}

std::string Request::body(std::size_t limit) const {
    const auto require_fits = [&](std::size_t size) {
        if (size > limit) {
            throw Error(ErrorCode::limit_exceeded, "body", cat("is larger than ", limit / 1024, " KiB"),
                        "Send it in several requests");
        }
    };
    require_fits(parse_unsigned(header("content-length")).value_or(0));
    std::string whole;
    for (std::string_view piece = read(); !piece.empty(); piece = read()) {
        whole += piece;
        require_fits(whole.size());
    }
    return whole;
}

Response json_response(const Value& value, unsigned status) {
    return {status, {{"content-type", "application/json"}}, to_json(value) + "\n"};
}

Response error_response(unsigned status, std::string_view code, std::string_view message) {
    return json_response(Value::Map{{"error", Value::Map{{"code", code}, {"message", message}}}}, status);
}

}  // namespace ota::http
