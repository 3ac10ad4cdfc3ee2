#pragma once

#include <initializer_list>

#include <lib23048/base/bytes.hpp>
#include <lib23048/base/error.hpp>

namespace ota {

inline std::uint64_t from_big_endian(ByteView bytes) {
    std::uint64_t value = 0;
    for (const std::uint8_t next : bytes) {
        value = value << 8U | next;
    }
    return value;
}

/// The one way to read wire data: every read is checked, and an error names the field and its offset.
class Reader {
public:
    /// `message` names what is read, and must outlive the reader. `base` is added to the offsets in errors.
    Reader(ByteView bytes, std::string_view message, std::size_t base = 0)
        : bytes_(bytes), message_(message), base_(base) {}

    ByteView take(std::size_t count, std::string_view field) {
        if (count > remaining()) {
            throw_truncated(count, field);
        }
        position_ += count;
        return bytes_.subspan(position_ - count, count);
    }
    std::uint8_t u8(std::string_view field) { return take(1, field)[0]; }
    std::uint16_t u16(std::string_view field) { return static_cast<std::uint16_t>(number(2, field)); }
    std::uint32_t u32(std::string_view field) { return static_cast<std::uint32_t>(number(4, field)); }
    /// Big-endian, up to 8 octets.
    std::uint64_t number(std::size_t octets, std::string_view field) { return from_big_endian(take(octets, field)); }
    /// One length octet and that many octets.
    ByteView lv(std::string_view field) { return take(u8(field), field); }
    ByteView rest() { return take(remaining(), ""); }

    std::size_t offset() const { return base_ + position_; }
    std::size_t remaining() const { return bytes_.size() - position_; }
    bool empty() const { return remaining() == 0; }
    void expect_end() const;

    /// Reports that the field of `length` octets that was just read is wrong.
    [[noreturn]] void reject(std::string_view field, std::size_t length, std::string_view cause,
                             std::string_view remedy) const;

private:
    [[noreturn]] void throw_truncated(std::size_t count, std::string_view field) const;

    ByteView bytes_;
    std::string_view message_;
    std::size_t base_;
    std::size_t position_ = 0;
};

template <std::integral T>
constexpr std::uint8_t octet(T value) {
    return static_cast<std::uint8_t>(value);
}

inline Bytes to_bytes(ByteView view) {
    return {view.begin(), view.end()};
}

ByteView as_bytes(std::string_view text);
std::string_view as_text(ByteView bytes);
bool starts_with(ByteView bytes, ByteView prefix);

void append(Bytes& out, ByteView bytes);
void append(Bytes& out, std::initializer_list<std::uint8_t> octets);
void append_number(Bytes& out, std::uint64_t value, std::size_t octets);
/// Throws Error past 255 octets.
void append_lv(Bytes& out, ByteView value, std::string_view field);
Bytes joined(std::initializer_list<ByteView> parts);
Bytes big_endian(std::uint64_t value, std::size_t octets);

std::string hex_number(std::uint64_t value, std::size_t octets);

/// Semi-octets, low nibble first, with an F filler (TS 23.040 9.1.2.3). Takes 0-9, *, #, a, b and c.
Bytes to_swapped_bcd(std::string_view digits);
/// Stops at the first filler.
std::string from_swapped_bcd(ByteView bytes);

}  // namespace ota
