#include <lib23048/base/bytes.hpp>
#include <lib23048/base/error.hpp>
#include <lib23048/common/text.hpp>

namespace ota {
namespace {

constexpr std::string_view hex_digits = "0123456789ABCDEF";

bool is_separator(char c) {
    return std::string_view(" \t\r\n:,").find(c) != std::string_view::npos;
}

}  // namespace

std::string to_hex(ByteView bytes) {
    std::string text(bytes.size() * 2, '0');
    for (std::size_t i = 0; i < bytes.size(); ++i) {
        text[2 * i] = hex_digits[bytes[i] >> 4];
        text[2 * i + 1] = hex_digits[bytes[i] & 0x0F];
    }
    return text;
}

std::string to_hex(std::uint8_t octet) {
    return to_hex(ByteView(&octet, 1));
}

Bytes from_hex(std::string_view text, std::string_view field) {
    Bytes bytes;
    bytes.reserve(text.size() / 2);  // One allocation, so no stray copy of a key is left behind.
    int high = -1;
    for (std::size_t i = 0; i < text.size(); ++i) {
        const std::string_view rest = text.substr(i);
        if (high >= 0 && (text[i] == ':' || text[i] == ',')) {
            throw Error(ErrorCode::invalid_argument, field, cat("character ", i + 1, " splits an octet"),
                        "Use two digits for each octet");
        }
        if (is_separator(text[i])) {
            continue;
        }
        // Hex pasted from a web page or a PDF often has no-break spaces.
        if (rest.starts_with("\xC2\xA0") || (high < 0 && (rest.starts_with("0x") || rest.starts_with("0X")))) {
            ++i;
            continue;
        }
        const int digit = hex_digit(text[i]);
        if (digit < 0) {
            throw Error(ErrorCode::invalid_argument, field, cat("character ", i + 1, " is not a hex digit"),
                        "Use 0-9 and A-F, two digits for each octet");
        }
        if (high < 0) {
            high = digit;
        } else {
            bytes.push_back(static_cast<std::uint8_t>(high << 4 | digit));
            high = -1;
        }
    }
    if (high >= 0) {
        throw Error(ErrorCode::invalid_argument, field, cat("an odd number of hex digits (", bytes.size() * 2 + 1, ")"),
                    "Check for a digit that was lost or added");
    }
    return bytes;
}

Bytes from_hex(std::string_view text, std::string_view field, std::size_t length) {
    Bytes bytes = from_hex(text, field);
    if (bytes.size() != length) {
        throw Error(ErrorCode::invalid_argument, field, cat("has ", counted(bytes.size(), "octet"), ", not ", length),
                    cat("Give exactly ", length * 2, " hex digits"));
    }
    return bytes;
}

}  // namespace ota
