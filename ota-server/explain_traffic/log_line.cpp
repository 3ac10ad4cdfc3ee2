#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/explain_traffic/log_line.hpp>
#include <ota-server/explain_traffic/modem_line.hpp>

namespace ota::traffic {
namespace {

using LineKind = LogLine::Kind;

/// Of ota and scriptor, pySim, GlobalPlatformPro, pcscd, and others. The longer of two that start alike comes first.
constexpr Named<LineKind> markers[] = {
    {LineKind::command, "a>>"},    {LineKind::answer, "a<<"},      {LineKind::command, "-->"},
    {LineKind::answer, "<--"},     {LineKind::command, "->"},      {LineKind::answer, "<-"},
    {LineKind::command, "=>"},     {LineKind::answer, "<="},       {LineKind::command, ">>>"},
    {LineKind::answer, "<<<"},     {LineKind::command, ">>"},      {LineKind::answer, "<<"},
    {LineKind::command, ">"},      {LineKind::answer, "<"},        {LineKind::command, "apdu:"},
    {LineKind::answer, "sw:"},     {LineKind::command, "c-apdu:"}, {LineKind::answer, "r-apdu:"},
    {LineKind::command, "capdu:"}, {LineKind::answer, "rapdu:"}};

std::string_view take_word(std::string_view& text) {
    text = trim(text);
    const std::string_view word = text.substr(0, text.find_first_of(" \t"));
    text.remove_prefix(word.size());
    return word;
}

bool is_hex_word(std::string_view word) {
    return !word.empty() && std::ranges::all_of(word, [](char c) { return hex_digit(c) >= 0; });
}

/// Whether nearly all of it is hex, so that what is not is a slip of the hand.
bool was_meant_as_hex(std::string_view text) {
    const auto digits = std::ranges::count_if(text, [](char c) { return hex_digit(c) >= 0; });
    const auto others =
        std::ranges::count_if(text, [](char c) { return hex_digit(c) < 0 && c != ' ' && c != ':' && c != ','; });
    return digits >= 16 && others * 16 <= digits;
}

LogLine read_hex(std::string_view text, LineKind kind) {
    // Most lines of a log are words, and an exception for each would be slow.
    if (text.find_first_of("ghijklmnopqrstuvwyzGHIJKLMNOPQRSTUVWYZ") != std::string_view::npos &&
        !was_meant_as_hex(text)) {
        return {};
    }
    try {
        return {.kind = kind, .octets = from_hex(text, ""), .open = true};
    } catch (const Error& error) {
        return {.kind = was_meant_as_hex(text) ? LineKind::broken : LineKind::other,
                .problem = cat(error.cause(), ". ", error.remedy())};
    }
}

LogLine as_apdu(LogLine line, std::string_view text) {
    if (line.kind == LineKind::broken) {
        std::string digits(text.begin(),
                           std::ranges::find_if(text, [](char c) { return hex_digit(c) < 0 && c != ' '; }));
        std::erase(digits, ' ');
        line.kind = LineKind::broken_apdu;
        line.octets = from_hex(digits.substr(0, digits.size() - digits.size() % 2));
    }
    return line;
}

/// The hex after a marker, up to any remark.
LogLine read_marked(std::string_view text, LineKind kind) {
    std::string digits;
    std::string status;
    std::string_view word = take_word(text);
    for (; !word.empty(); word = take_word(text)) {
        if (kind == LineKind::answer && digits.empty() && word.size() == 5 && word.ends_with(':') &&
            is_hex_word(word.substr(0, 4))) {
            status = word.substr(0, 4);  // pySim puts it first.
        } else if (is_hex_word(word) || was_meant_as_hex(word)) {
            digits += word;
        } else if (!digits.empty() || !(word.starts_with('(') || word.starts_with("T="))) {
            break;
        }
    }
    LogLine line = digits.size() + status.size() < 2 ? LogLine() : read_hex(digits + status, kind);
    line.open = word.empty() && status.empty();
    line.has_remark = !word.empty();
    return as_apdu(std::move(line), digits);
}

LogLine read_scripted(std::string_view text) {
    LogLine line = read_hex(text.substr(0, text.find_first_of("[(")), LineKind::scripted);
    if (const std::size_t open = text.find('['); open != std::string_view::npos) {
        line.expected = read_hex(text.substr(open + 1, text.find(']') - open - 1), LineKind::hex).octets;
    }
    return as_apdu(std::move(line), text);
}

/// As Wireshark, hexdump -C and xxd write them: an offset, up to 16 octets, and perhaps the same as text.
LogLine read_dump(std::string_view text) {
    std::string_view margin = take_word(text);
    const bool has_colon = margin.ends_with(':');
    margin.remove_suffix(has_colon ? 1 : 0);
    const auto offset = margin.size() >= 4 && margin.size() <= 8 ? parse_unsigned(margin, 16) : std::nullopt;
    if (!offset || *offset % 16 != 0 || !(has_colon || text.starts_with("  "))) {
        return {};
    }
    text = trim(text);
    text = text.substr(0, text.find(has_colon ? "  " : "   "));
    std::string digits;
    for (std::string_view word = take_word(text);
         digits.size() < 32 && is_hex_word(word) && word.size() <= (has_colon ? 4 : 2); word = take_word(text)) {
        digits += word;
    }
    LogLine line = digits.empty() ? LogLine() : read_hex(digits, LineKind::dump);
    line.offset = *offset;
    return line;
}

}  // namespace

std::string without_terminal_codes(std::string_view line) {
    line = line.substr(0, line.find('\x1A'));
    std::string plain;
    for (std::size_t escape = 0; (escape = line.find('\x1B')) != std::string_view::npos;) {
        plain += line.substr(0, escape);
        line.remove_prefix(std::min(line.find('m', escape), line.size() - 1) + 1);
    }
    plain += line;
    for (std::size_t at = 0; (at = plain.find("\xC2\xA0", at)) != std::string::npos;) {
        plain[at] = ' ';
        plain[at + 1] = '\0';
    }
    std::erase(plain, '\0');
    return plain;
}

std::optional<std::string_view> text_after(std::string_view text, std::string_view label) {
    const std::size_t at = text.find(label);
    return at != std::string_view::npos ? std::optional(text.substr(at + label.size())) : std::nullopt;
}

Bytes take_octets(std::string_view& text) {
    Bytes octets;
    for (std::string_view rest = text = trim(text); !rest.empty(); text = trim(rest)) {
        const std::string_view word = take_word(rest);
        if (word.size() != 2 || !is_hex_word(word)) {
            break;
        }
        octets.push_back(octet(hex_digit(word[0]) * 16 + hex_digit(word[1])));
    }
    return octets;
}

LogLine parse_log_line(std::string_view text) {
    constexpr std::string_view punctuation = " \t\"',;[]{}()";
    if (text.find_first_not_of(punctuation) == std::string_view::npos || text.starts_with('#') ||
        text.starts_with("//") || to_lower(text.substr(0, 4)) == "rem ") {
        return {.kind = LineKind::blank};
    }
    if (auto line = parse_modem_line(text)) {
        return std::move(*line);
    }
    if (to_lower(text.substr(0, 4)) == "cmd ") {
        return read_scripted(text.substr(4));
    }
    // A time or a logger's name may come before the marker.
    std::string_view rest = text;
    for (int words = 0; words < 8 && !rest.empty(); ++words) {
        const std::string_view from_here = trim(rest);
        const std::string start = to_lower(take_word(rest).substr(0, 8));
        for (const auto& [kind, marker] : markers) {
            if (start.starts_with(marker)) {
                return read_marked(from_here.substr(marker.size()), kind);
            }
        }
    }
    if (LogLine dump = read_dump(text); dump.kind == LineKind::dump) {
        return dump;
    }
    // An item of a list has quotes around it, and a comma.
    const std::size_t first = text.find_first_not_of(punctuation);
    return read_hex(text.substr(first, text.find_last_not_of(punctuation) - first + 1), LineKind::hex);
}

}  // namespace ota::traffic
