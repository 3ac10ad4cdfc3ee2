#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>

namespace ota {
namespace {

constexpr std::string_view bcd_digits = "0123456789*#abc";

}  // namespace

void Reader::expect_end() const {
    if (!empty()) {
        throw Error(ErrorCode::malformed, message_, cat(counted(remaining(), "octet"), " left over after the end"),
                    "Check the length fields, and that only one message was given", offset());
    }
}

void Reader::reject(std::string_view field, std::size_t length, std::string_view cause, std::string_view remedy) const {
    throw Error(ErrorCode::malformed, cat(message_, " ", field), cause, remedy, offset() - length);
}

void Reader::throw_truncated(std::size_t count, std::string_view field) const {
    throw Error(ErrorCode::truncated, cat(message_, " ", field),
                cat("needs ", counted(count, "octet"), " but the input has only ", remaining(), " more"),
                "Check that nothing was cut off and that the length fields are right", offset());
}

ByteView as_bytes(std::string_view text) {
    return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}

std::string_view as_text(ByteView bytes) {
    return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

bool starts_with(ByteView bytes, ByteView prefix) {
    return bytes.size() >= prefix.size() && std::equal(prefix.begin(), prefix.end(), bytes.begin());
}

void append(Bytes& out, ByteView bytes) {
    out.insert(out.end(), bytes.begin(), bytes.end());
}

void append(Bytes& out, std::initializer_list<std::uint8_t> octets) {
    append(out, ByteView(octets.begin(), octets.size()));
}

void append_number(Bytes& out, std::uint64_t value, std::size_t octets) {
    for (std::size_t i = octets; i-- > 0;) {
        out.push_back(octet(value >> (8 * i)));
    }
}

void append_lv(Bytes& out, ByteView value, std::string_view field) {
    if (value.size() > 0xFF) {
        throw Error(ErrorCode::limit_exceeded, field, cat("has ", value.size(), " octets"), "Keep it to 255 octets");
    }
    out.push_back(octet(value.size()));
    append(out, value);
}

Bytes joined(std::initializer_list<ByteView> parts) {
    Bytes out;
    for (const ByteView part : parts) {
        append(out, part);
    }
    return out;
}

Bytes big_endian(std::uint64_t value, std::size_t octets) {
    Bytes out;
    append_number(out, value, octets);
    return out;
}

std::string hex_number(std::uint64_t value, std::size_t octets) {
    return to_hex(big_endian(value, octets));
}

Bytes to_swapped_bcd(std::string_view digits) {
    Bytes out((digits.size() + 1) / 2, 0xFF);
    for (std::size_t i = 0; i < digits.size(); ++i) {
        const std::size_t nibble = bcd_digits.find(digits[i]);
        if (nibble == std::string_view::npos) {
            throw Error(ErrorCode::invalid_argument, "number", cat("character ", i + 1, " is not a digit"),
                        "Use digits only");
        }
        out[i / 2] &= octet(i % 2 == 0 ? 0xF0U | nibble : nibble << 4 | 0x0FU);
    }
    return out;
}

std::string from_swapped_bcd(ByteView bytes) {
    std::string digits;
    for (std::size_t i = 0; i < bytes.size() * 2; ++i) {
        const unsigned nibble = bytes[i / 2] >> (i % 2 * 4) & 0x0FU;
        if (nibble == 0x0F) {
            break;
        }
        digits += bcd_digits[nibble];
    }
    return digits;
}

}  // namespace ota
