#pragma once

#include <concepts>
#include <cstdint>
#include <initializer_list>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace ota {

/// One argument of cat(). The core has no formatting library, because it needs OpenSSL alone.
class TextPiece {
public:
    TextPiece(std::string_view text) : text_(text) {}
    TextPiece(const std::string& text) : text_(text) {}
    TextPiece(const char* text) : text_(text) {}
    template <std::integral T>
    TextPiece(T number) : number_(static_cast<std::int64_t>(number)) {}

    friend std::string concatenate(std::initializer_list<TextPiece> pieces);

private:
    std::string_view text_;
    std::optional<std::int64_t> number_;
};

std::string concatenate(std::initializer_list<TextPiece> pieces);

/// Joins text and decimal numbers.
template <typename... Pieces>
std::string cat(const Pieces&... pieces) {
    return concatenate({TextPiece(pieces)...});
}

/// "1 octet", "2 octets".
std::string counted(std::size_t count, std::string_view noun);
std::string join(const std::vector<std::string>& parts, std::string_view separator = ", ");
std::vector<std::string_view> split(std::string_view text, char separator);
std::string_view trim(std::string_view text);
std::string to_lower(std::string_view text);
bool is_digits(std::string_view text);
/// 0 to 15, or -1.
int hex_digit(char c);
/// The whole text as an unsigned number, or nothing.
std::optional<std::uint64_t> parse_unsigned(std::string_view text, int base = 10);

/// Escapes control characters and broken UTF-8, so that a peer's text cannot drive a terminal or forge a log line.
std::string printable(std::string_view text);
/// Hides each run of hex that is long enough to be a key.
std::string without_keys(std::string_view text);
/// Input to repeat in an error: quoted, short, printable and without keys.
std::string quoted_input(std::string_view text);
/// "Did you mean 'x'?" for a near miss, or else the list of choices.
std::string suggest(std::string_view given, const std::vector<std::string>& choices);

/// Takes one code point off the front of `text`; nothing (and `text` unchanged) if it is not valid UTF-8.
std::optional<char32_t> take_utf8(std::string_view& text);
void append_utf8(std::string& text, char32_t code_point);

/// A row of a table of names for an enumeration or a code.
template <typename T>
struct Named {
    T value;
    std::string_view name;
};

template <typename Table, typename T>
std::string_view name_in(const Table& table, T value, std::string_view otherwise = "") {
    for (const auto& row : table) {
        if (row.value == value) {
            return row.name;
        }
    }
    return otherwise;
}

[[noreturn]] void throw_unknown_name(std::string_view name, std::string_view field,
                                     const std::vector<std::string>& choices);

/// The value of that name, in any letter case. Throws Error with the choices.
template <typename Table>
auto value_in(const Table& table, std::string_view name, std::string_view field) {
    const std::string wanted = to_lower(name);
    std::vector<std::string> choices;
    for (const auto& row : table) {
        if (to_lower(row.name) == wanted) {
            return row.value;
        }
        choices.emplace_back(row.name);
    }
    throw_unknown_name(name, field, choices);
}

}  // namespace ota
