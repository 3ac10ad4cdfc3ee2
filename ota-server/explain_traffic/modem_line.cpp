#include <lib23048/common/text.hpp>
#include <ota-server/explain_traffic/modem_line.hpp>
#include <ota-server/explain_traffic/sighting.hpp>

namespace ota::traffic {
namespace {

std::optional<std::uint64_t> take_parameter(std::string_view& text) {
    const std::size_t comma = text.find(',');
    const auto number = comma != std::string_view::npos ? parse_unsigned(trim(text.substr(0, comma))) : std::nullopt;
    text.remove_prefix(number ? comma + 1 : 0);
    return number;
}

/// Of `<length>,"<hex>"`. A program's log may escape the quotes, and some modems leave them out.
std::optional<LogLine> read_access(std::string_view text, LogLine::Kind kind) {
    const auto length = take_parameter(text);
    const std::size_t start = text.find_first_not_of(" \"'\\");
    if (!length || start == std::string_view::npos) {
        return std::nullopt;
    }
    text.remove_prefix(start);
    std::size_t digits = 0;
    while (digits < text.size() && hex_digit(text[digits]) >= 0) {
        ++digits;
    }
    Bytes octets = from_hex(text.substr(0, digits - digits % 2));
    // The length counts digits, though some programs give octets.
    if (digits != 0 && digits % 2 == 0 && (*length == digits || *length == digits / 2)) {
        return LogLine{.kind = kind, .octets = std::move(octets), .may_be_echoed = true};
    }
    if (!resembles_packet(octets)) {
        return LogLine{.kind = LogLine::Kind::result};
    }
    return LogLine{.kind = LogLine::Kind::broken_apdu,
                   .octets = std::move(octets),
                   .problem = cat("the length is ", *length, ", but ", digits,
                                  " hex digits follow. Check whether the log cut the line short")};
}

}  // namespace

std::optional<LogLine> parse_modem_line(std::string_view text) {
    if (text == "OK" || text == "ERROR" || text_after(text, "+CME ERROR")) {
        return LogLine{.kind = LogLine::Kind::result};
    }
    if (text.find('+') == std::string_view::npos) {
        return std::nullopt;
    }
    const std::string lower = to_lower(text);
    if (const auto rest = text_after(lower, "+csim=")) {
        return read_access(*rest, LogLine::Kind::command);
    }
    if (auto rest = text_after(lower, "+cgla=")) {
        return take_parameter(*rest) ? read_access(*rest, LogLine::Kind::command) : std::nullopt;
    }
    for (const std::string_view name : {"+csim:", "+cgla:"}) {
        if (const auto rest = text_after(lower, name)) {
            return read_access(*rest, LogLine::Kind::answer);
        }
    }
    return std::nullopt;
}

}  // namespace ota::traffic
