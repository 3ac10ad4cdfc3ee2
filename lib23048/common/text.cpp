#include <algorithm>
#include <charconv>
#include <numeric>

#include <lib23048/base/bytes.hpp>
#include <lib23048/base/error.hpp>
#include <lib23048/common/text.hpp>

namespace ota {
namespace {

std::size_t edit_distance(std::string_view a, std::string_view b) {
    std::vector<std::size_t> row(b.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (const char c : a) {
        std::size_t diagonal = row[0]++;
        for (std::size_t j = 1; j < row.size(); ++j) {
            const std::size_t best = std::min({row[j] + 1, row[j - 1] + 1, diagonal + (c == b[j - 1] ? 0 : 1)});
            diagonal = row[j];
            row[j] = best;
        }
    }
    return row.back();
}

}  // namespace

std::string concatenate(std::initializer_list<TextPiece> pieces) {
    std::string text;
    std::size_t length = 0;
    for (const TextPiece& piece : pieces) {
        length += piece.number_ ? 4 : piece.text_.size();
    }
    text.reserve(length);
    for (const TextPiece& piece : pieces) {
        if (piece.number_) {
            text += std::to_string(*piece.number_);
        } else {
            text += piece.text_;
        }
    }
    return text;
}

std::string counted(std::size_t count, std::string_view noun) {
    return cat(count, " ", noun, count == 1 ? "" : "s");
}

std::string join(const std::vector<std::string>& parts, std::string_view separator) {
    std::string text;
    for (std::size_t i = 0; i < parts.size(); ++i) {
        text += i == 0 ? "" : separator;
        text += parts[i];
    }
    return text;
}

std::vector<std::string_view> split(std::string_view text, char separator) {
    std::vector<std::string_view> parts;
    for (std::size_t end = text.find(separator); end != std::string_view::npos; end = text.find(separator)) {
        parts.push_back(text.substr(0, end));
        text.remove_prefix(end + 1);
    }
    parts.push_back(text);
    return parts;
}

std::string_view trim(std::string_view text) {
    const std::size_t first = text.find_first_not_of(" \t\r\n");
    return first == std::string_view::npos ? "" : text.substr(first, text.find_last_not_of(" \t\r\n") - first + 1);
}

std::string to_lower(std::string_view text) {
    std::string lower(text);
    for (char& c : lower) {
        c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
    }
    return lower;
}

bool is_digits(std::string_view text) {
    return !text.empty() && text.find_first_not_of("0123456789") == std::string_view::npos;
}

int hex_digit(char c) {
    if (c >= '0' && c <= '9') {
        return c - '0';
    }
    const int lower = c | 0x20;
    return lower >= 'a' && lower <= 'f' ? lower - 'a' + 10 : -1;
}

std::optional<std::uint64_t> parse_unsigned(std::string_view text, int base) {
    std::uint64_t value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value, base);
    if (error != std::errc() || end != text.data() + text.size()) {
        return std::nullopt;
    }
    return value;
}

std::string printable(std::string_view text) {
    if (std::ranges::all_of(text, [](char c) { return c >= ' ' && c <= '~'; })) {
        return std::string(text);
    }
    std::string safe;
    while (!text.empty()) {
        std::string_view rest = text;
        const auto c = take_utf8(rest);
        if (c && *c >= 0x20 && (*c < 0x7F || *c > 0x9F)) {
            append_utf8(safe, *c);
            text = rest;
        } else {
            safe += "\\x" + to_hex(static_cast<std::uint8_t>(text.front()));
            text.remove_prefix(1);
        }
    }
    return safe;
}

std::string without_keys(std::string_view text) {
    constexpr std::size_t shortest_key = 14;  // A DES key that lost a digit or two is still a secret.
    std::string safe;
    for (std::size_t start = 0; start < text.size();) {
        std::size_t digits = 0;
        std::size_t end = start;
        // The last letters of a word do not start a key with spaces in it.
        const bool in_word = start > 0 && text[start - 1] >= 'g' && text[start - 1] < 'x';
        for (std::size_t i = start; i < text.size(); ++i) {
            if (hex_digit(text[i]) >= 0) {
                ++digits;
                end = i + 1;
            } else if (digits == 0 || in_word || (text[i] != ' ' && text[i] != ':')) {
                break;
            }
        }
        end = std::max(end, start + 1);
        safe += digits >= shortest_key ? "(hidden)" : text.substr(start, end - start);
        start = end;
    }
    return safe;
}

std::string quoted_input(std::string_view text) {
    constexpr std::size_t longest = 60;
    const std::string safe = without_keys(text);
    return cat("'", printable(std::string_view(safe).substr(0, longest)), safe.size() > longest ? "...'" : "'");
}

std::string suggest(std::string_view given, const std::vector<std::string>& choices) {
    const std::string lower = to_lower(given.substr(0, 64));
    const std::string* nearest = nullptr;
    std::size_t least = std::min<std::size_t>(3, lower.size() / 2 + 1);
    for (const std::string& choice : choices) {
        if (const std::size_t distance = edit_distance(lower, to_lower(choice)); distance < least) {
            least = distance;
            nearest = &choice;
        }
    }
    return nearest != nullptr ? cat("Did you mean '", *nearest, "'?") : cat("Use one of: ", join(choices));
}

void throw_unknown_name(std::string_view name, std::string_view field, const std::vector<std::string>& choices) {
    throw Error(ErrorCode::invalid_argument, field, cat(quoted_input(name), " is not known"), suggest(name, choices));
}

std::optional<char32_t> take_utf8(std::string_view& text) {
    if (text.empty()) {
        return std::nullopt;
    }
    const auto lead = static_cast<std::uint8_t>(text.front());
    const std::size_t length = lead < 0x80 ? 1 : lead < 0xC2 ? 0 : lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
    if (length == 0 || lead > 0xF4 || text.size() < length) {
        return std::nullopt;
    }
    char32_t c = length == 1 ? lead : lead & (0x7FU >> length);
    for (std::size_t i = 1; i < length; ++i) {
        const auto next = static_cast<std::uint8_t>(text[i]);
        if ((next & 0xC0) != 0x80) {
            return std::nullopt;
        }
        c = c << 6 | (next & 0x3FU);
    }
    const bool overlong = (length == 3 && c < 0x800) || (length == 4 && c < 0x10000);
    if (overlong || c > 0x10FFFF || (c >= 0xD800 && c <= 0xDFFF)) {
        return std::nullopt;
    }
    text.remove_prefix(length);
    return c;
}

void append_utf8(std::string& text, char32_t code_point) {
    if (code_point < 0x80) {
        text += static_cast<char>(code_point);
        return;
    }
    const int following = code_point < 0x800 ? 1 : code_point < 0x10000 ? 2 : 3;
    text += static_cast<char>(0xFF80U >> following | code_point >> (6 * following));
    for (int i = following - 1; i >= 0; --i) {
        text += static_cast<char>(0x80U | (code_point >> (6 * i) & 0x3FU));
    }
}

}  // namespace ota
