#include <algorithm>

#include <lib23048/common/alphabet.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>

namespace ota {
namespace {

constexpr std::uint8_t gsm_escape = 0x1B;
constexpr char32_t replacement_character = 0xFFFD;
constexpr std::u32string_view gsm_basic =
    U"@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞ\uFFFFÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?"
    U"¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà";
static_assert(gsm_basic.size() == 128);
constexpr std::u32string_view gsm_extended = U"^{}\\[~]|€";
constexpr std::string_view gsm_extended_codes = "\x14\x28\x29\x2F\x3C\x3D\x3E\x40\x65";

}  // namespace

std::optional<Bytes> to_gsm_alphabet(std::string_view text) {
    Bytes septets;
    while (!text.empty()) {
        const char32_t c = take_utf8(text).value_or(replacement_character);
        if (const std::size_t code = gsm_basic.find(c); code != std::u32string_view::npos && code != gsm_escape) {
            septets.push_back(octet(code));
        } else if (const std::size_t index = gsm_extended.find(c); index != std::u32string_view::npos) {
            append(septets, {gsm_escape, octet(gsm_extended_codes[index])});
        } else {
            return std::nullopt;
        }
    }
    return septets;
}

std::string from_gsm_alphabet(ByteView septets) {
    std::string text;
    bool escaped = false;
    for (const std::uint8_t code : septets) {
        const std::size_t index = escaped ? gsm_extended_codes.find(static_cast<char>(code)) : std::string_view::npos;
        escaped = code == gsm_escape;
        if (index != std::string_view::npos) {
            append_utf8(text, gsm_extended[index]);
        } else if (!escaped) {
            append_utf8(text, code < 0x80 ? gsm_basic[code] : replacement_character);
        }
    }
    return text;
}

Bytes pack_septets(ByteView septets) {
    Bytes packed((septets.size() * 7 + 7) / 8);
    for (std::size_t bit = 0; bit < septets.size() * 7; ++bit) {
        packed[bit / 8] |= octet((septets[bit / 7] >> bit % 7 & 1) << bit % 8);
    }
    return packed;
}

Bytes unpack_septets(ByteView packed, std::size_t count) {
    Bytes septets(std::min(count, packed.size() * 8 / 7));
    for (std::size_t bit = 0; bit < septets.size() * 7; ++bit) {
        septets[bit / 7] |= octet((packed[bit / 8] >> bit % 8 & 1) << bit % 7);
    }
    return septets;
}

Bytes to_ucs2(std::string_view text) {
    Bytes bytes;
    while (!text.empty()) {
        const auto c = take_utf8(text);
        if (!c || *c >= 0xFFFF) {
            throw Error(ErrorCode::invalid_argument, "text",
                        cat("character ", bytes.size() / 2 + 1, " cannot be stored on a card"),
                        "Use UTF-8 text without emoji or other characters beyond UCS2");
        }
        append_number(bytes, *c, 2);
    }
    return bytes;
}

std::string from_ucs2(ByteView bytes) {
    std::string text;
    for (; bytes.size() >= 2; bytes = bytes.subspan(2)) {
        const auto c = static_cast<char32_t>(from_big_endian(bytes.first(2)));
        if (c == 0xFFFF) {
            break;
        }
        append_utf8(text, c >= 0xD800 && c <= 0xDFFF ? replacement_character : c);
    }
    return text;
}

Bytes to_alpha_field(std::string_view text) {
    auto septets = to_gsm_alphabet(text);
    return septets ? std::move(*septets) : to_ucs2_alpha_field(text);
}

Bytes to_ucs2_alpha_field(std::string_view text) {
    Bytes plain = joined({Bytes{0x80}, to_ucs2(text)});
    // In forms 81 and 82 a character is one octet: of the basic table, or one of 128 from a base.
    std::u32string characters;
    std::u32string others;
    while (const auto c = text.empty() ? std::nullopt : take_utf8(text)) {
        characters += *c;
        if (gsm_basic.find(*c) == std::u32string_view::npos) {
            others += *c;
        }
    }
    const auto [lowest, highest] = std::ranges::minmax(others.empty() ? std::u32string(1, 0) : others);
    if (highest - lowest > 0x7F || characters.size() > 0xFF) {
        return plain;
    }
    const bool in_one_half_page = highest < 0x8000 && lowest >> 7U == highest >> 7U;
    const char32_t base = in_one_half_page ? lowest & ~0x7FU : lowest;
    Bytes field{octet(in_one_half_page ? 0x81 : 0x82), octet(characters.size())};
    append(field, in_one_half_page ? big_endian(base >> 7U, 1) : big_endian(base, 2));
    for (const char32_t c : characters) {
        const std::size_t code = gsm_basic.find(c);
        field.push_back(code != std::u32string_view::npos ? octet(code) : octet(0x80U | (c - base)));
    }
    return field.size() < plain.size() ? field : plain;
}

std::string from_alpha_field(ByteView field) {
    const std::uint8_t form = field.empty() ? 0xFF : field[0];
    if (form == 0x80) {
        return from_ucs2(field.subspan(1));
    }
    const std::size_t header = form == 0x81 ? 3 : 4;
    if ((form != 0x81 && form != 0x82) || field.size() < header) {
        return from_gsm_alphabet({field.begin(), std::find(field.begin(), field.end(), 0xFF)});
    }
    const std::uint64_t base = from_big_endian(field.subspan(2, header - 2)) << (form == 0x81 ? 7U : 0U);
    std::string text;
    for (const std::uint8_t code : field.subspan(header, std::min<std::size_t>(field[1], field.size() - header))) {
        text += code < 0x80 ? from_gsm_alphabet({&code, 1}) : from_ucs2(big_endian(base + (code & 0x7FU), 2));
    }
    return text;
}

}  // namespace ota
