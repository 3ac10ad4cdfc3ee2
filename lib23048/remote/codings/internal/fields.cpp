#include <algorithm>

#include <lib23048/remote/codings/internal/codings.hpp>

namespace ota::coding {

Bytes padded(Bytes bytes, std::size_t length) {
    bytes.resize(length, 0xFF);
    return bytes;
}

const std::string& digits_of(const Node& value, std::size_t least, std::size_t most) {
    const std::string& digits = value.text();
    if (!is_digits(digits) || digits.size() < least || digits.size() > most) {
        value.fail(cat("is not ", least, " to ", most, " digits"), "Give all the digits, leading zeros too");
    }
    return digits;
}

bool is_unused(ByteView content) {
    return std::ranges::all_of(content, [](std::uint8_t each) { return each == 0xFF; });
}

std::vector<ByteView> used_entries(ByteView content, std::size_t length) {
    std::vector<ByteView> entries;
    for (; content.size() >= length; content = content.subspan(length)) {
        if (!is_unused(content.first(length))) {
            entries.push_back(content.first(length));
        }
    }
    return entries;
}

std::vector<Tlv> objects_in(ByteView content) {
    Reader reader(content, "file");
    std::vector<Tlv> objects;
    while (!reader.empty() && content[reader.offset()] != 0xFF) {
        objects.push_back(read_tlv(reader, TagForm::single_octet));
    }
    return objects;
}

std::uint8_t code_of(const Node& name, Names names) {
    return name.as([&](std::string_view text) { return value_in(names, text, ""); });
}

std::uint8_t bits_of(const Node& list, Names names) {
    std::uint8_t bits = 0;
    for (const Node& name : list.items()) {
        bits |= code_of(name, names);
    }
    return bits;
}

Value names_of(std::uint8_t bits, Names names) {
    Value::List list;
    for (const auto& [bit, name] : names) {
        if ((bits & bit) != 0) {
            list.emplace_back(name);
        }
    }
    return list;
}

}  // namespace ota::coding
