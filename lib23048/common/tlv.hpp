#pragma once

#include <optional>

#include <lib23048/common/wire.hpp>

namespace ota {

/// TS 101 220 7.1.
enum class TagForm : std::uint8_t {
    single_octet,   ///< Taken as it is.
    comprehension,  ///< The comprehension-required bit is cleared, so 02 and 82 are the same tag.
    ber,            ///< A low five bits of all ones means that a second octet follows.
};

struct Tlv {
    std::uint32_t tag = 0;
    /// A view into the input.
    ByteView value{};
    std::size_t offset = 0;
    std::size_t value_offset = 0;
};

std::size_t read_ber_length(Reader& reader);
Tlv read_tlv(Reader& reader, TagForm form);
/// All of `bytes`, which must end with the last object.
std::vector<Tlv> parse_tlvs(ByteView bytes, TagForm form, std::string_view message, std::size_t base = 0);
std::optional<ByteView> find_tlv(const std::vector<Tlv>& objects, std::uint32_t tag);
/// Throws Error if it is absent.
ByteView require_tlv(const std::vector<Tlv>& objects, std::uint32_t tag, std::string_view name);

void append_ber_length(Bytes& out, std::size_t length);
void append_tlv(Bytes& out, std::uint32_t tag, ByteView value);
void append_tlv(Bytes& out, std::uint32_t tag, std::initializer_list<std::uint8_t> value);
Bytes make_tlv(std::uint32_t tag, ByteView value);

}  // namespace ota
