#include <lib23048/common/text.hpp>
#include <lib23048/common/tlv.hpp>

namespace ota {

std::size_t read_ber_length(Reader& reader) {
    const std::uint8_t first = reader.u8("length");
    if (first < 0x80) {
        return first;
    }
    if (first == 0x80 || first > 0x83) {
        reader.reject("length", 1, cat("starts with ", to_hex(first)),
                      "A length above 127 is written 81 xx or 82 xx xx");
    }
    return reader.number(first & 0x7FU, "length");
}

Tlv read_tlv(Reader& reader, TagForm form) {
    const std::size_t offset = reader.offset();
    std::uint32_t tag = reader.u8("tag");
    if (form == TagForm::comprehension) {
        tag = tag == 0x7F ? 0x7F0000U | (reader.u16("tag") & 0x7FFFU) : tag & 0x7FU;
    } else if (form == TagForm::ber && (tag & 0x1FU) == 0x1F) {
        tag = tag << 8U | reader.u8("tag");
    }
    const std::size_t length = read_ber_length(reader);
    const std::size_t value_offset = reader.offset();
    return {tag, reader.take(length, "value"), offset, value_offset};
}

std::vector<Tlv> parse_tlvs(ByteView bytes, TagForm form, std::string_view message, std::size_t base) {
    Reader reader(bytes, message, base);
    std::vector<Tlv> objects;
    while (!reader.empty()) {
        objects.push_back(read_tlv(reader, form));
    }
    return objects;
}

std::optional<ByteView> find_tlv(const std::vector<Tlv>& objects, std::uint32_t tag) {
    for (const Tlv& object : objects) {
        if (object.tag == tag) {
            return object.value;
        }
    }
    return std::nullopt;
}

ByteView require_tlv(const std::vector<Tlv>& objects, std::uint32_t tag, std::string_view name) {
    const auto value = find_tlv(objects, tag);
    if (!value) {
        throw Error(ErrorCode::malformed, name, "is missing",
                    cat("Add the object with tag ", hex_number(tag, tag > 0xFF ? 2 : 1)));
    }
    return *value;
}

void append_ber_length(Bytes& out, std::size_t length) {
    const std::size_t octets = length > 0xFFFF ? 3 : length > 0xFF ? 2 : 1;
    if (length >= 0x80) {
        out.push_back(octet(0x80 + octets));
    }
    append_number(out, length, octets);
}

void append_tlv(Bytes& out, std::uint32_t tag, ByteView value) {
    append_number(out, tag, tag > 0xFF ? 2 : 1);
    append_ber_length(out, value.size());
    append(out, value);
}

void append_tlv(Bytes& out, std::uint32_t tag, std::initializer_list<std::uint8_t> value) {
    append_tlv(out, tag, ByteView(value.begin(), value.size()));
}

Bytes make_tlv(std::uint32_t tag, ByteView value) {
    Bytes out;
    append_tlv(out, tag, value);
    return out;
}

}  // namespace ota
