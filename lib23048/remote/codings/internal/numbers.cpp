#include <lib23048/common/alphabet.hpp>
#include <lib23048/framing/tpdu.hpp>
#include <lib23048/remote/codings/internal/codings.hpp>

namespace ota::coding {
namespace {

// TS 31.102 4.2.27: after a name of any length come the indicators, two addresses of 12 octets, PID, DCS and validity.
constexpr std::size_t smsp_fixed_length = 28;
constexpr std::size_t smsp_centre_offset = 13;
constexpr std::uint8_t smsp_centre_absent = 0x02;

// TS 31.102 4.4.2.3: after the name come a length, the type, ten octets of digits, and pointers to other records.
constexpr std::size_t number_field_length = 12;
constexpr std::size_t max_dialled_digits = 20;
constexpr std::string_view pointer_names[] = {"ccp_record", "extension_record", "comparison_record"};
// The nibbles C, D and E: as a script writes them, and as to_swapped_bcd does.
constexpr std::string_view written_signs = "p?e";
constexpr std::string_view bcd_signs = "abc";

// TS 24.008 10.5.4.33.
constexpr Named<std::uint8_t> emergency_categories[] = {
    {0x01, "police"},          {0x02, "ambulance"},    {0x04, "fire-brigade"},   {0x08, "marine-guard"},
    {0x10, "mountain-rescue"}, {0x20, "manual-ecall"}, {0x40, "automatic-ecall"}};

std::string with_signs(std::string digits, std::string_view from, std::string_view to) {
    for (char& c : digits) {
        c = from.find(c) != std::string_view::npos ? to[from.find(c)] : c;
    }
    return digits;
}

bool is_international(std::uint8_t type) {
    return (type & 0x70) == 0x10;
}

Bytes number_field(const Node& number, const std::optional<Node>& given_type) {
    const bool international = number.text().starts_with('+');
    std::string digits = number.text().substr(international ? 1 : 0);
    std::erase_if(digits, [](char c) { return c == ' ' || c == '-'; });
    if (digits.empty() || digits.size() > max_dialled_digits ||
        digits.find_first_not_of("0123456789*#p?e") != std::string::npos) {
        number.fail(
            cat(quoted_input(number.text()), " is not a dialling number"),
            "Use 1 to 20 digits, * or #, with p for a pause and ? for any digit, after a + if it is international");
    }
    const std::uint8_t type = given_type ? given_type->hex(1)[0] : octet(international ? 0x91 : 0x81);
    if (given_type && international && !is_international(type)) {
        given_type->fail("is not international, but the number starts with +", "Leave out one of them");
    }
    Bytes field;
    append_lv(field, joined({Bytes{type}, to_swapped_bcd(with_signs(digits, written_signs, bcd_signs))}), "number");
    return field;
}

Bytes emergency_code(const Node& code) {
    return padded(to_swapped_bcd(digits_of(code, 1, 6)), 3);
}

}  // namespace

FileEdit encode_smsp(const Node& value) {
    if (value.is_map()) {
        value.allow({"service_centre"});
    }
    const SmsAddress centre = (value.is_map() ? value.at("service_centre") : value).as(SmsAddress::parse);
    Bytes address;
    append_lv(address, joined({Bytes{centre.type}, to_swapped_bcd(centre.digits)}), "service centre");
    FileEdit edit{.data = Bytes(smsp_centre_offset), .mask = Bytes(smsp_centre_offset), .at_end = true};
    edit.mask[0] = smsp_centre_absent;
    append(edit.data, padded(address, 12));
    append(edit.mask, Bytes(12, 0xFF));
    edit.data.resize(smsp_fixed_length);
    edit.mask.resize(smsp_fixed_length);
    return edit;
}

Value decode_smsp(ByteView record) {
    if (record.size() < smsp_fixed_length) {
        return {};
    }
    const ByteView fixed = record.last(smsp_fixed_length);
    Value centre;
    if ((fixed[0] & smsp_centre_absent) == 0) {
        Reader address(Reader(fixed.subspan(smsp_centre_offset, 12), "SMSP").lv("service centre"), "SMSP");
        const std::uint8_t type = address.u8("type of number");
        centre = SmsAddress{type, from_swapped_bcd(address.rest())}.text();
    }
    return Value::Map{{"service_centre", centre}};
}

FileEdit encode_dialling_number(const Node& value, std::size_t pointers) {
    FileEdit edit{.filler = {0xFF}};
    if (!value.is_map()) {
        edit.tail = padded(number_field(value, std::nullopt), number_field_length + pointers);
        return edit;
    }
    std::vector<std::string_view> fields{"name", "number", "type"};
    fields.insert(fields.end(), pointer_names, pointer_names + pointers);
    value.allow(fields);
    if (const auto name = value.find("name")) {
        edit.data = name->as(to_alpha_field);
    }
    if (value.find("number") || value.find("type") || edit.data.empty()) {
        edit.tail = number_field(value.at("number"), value.find("type"));
    }
    edit.tail.resize(number_field_length + pointers, 0xFF);
    for (std::size_t i = 0; i < pointers; ++i) {
        value.read(pointer_names[i], edit.tail[number_field_length + i], 0, 254);
    }
    return edit;
}

Value decode_dialling_number(ByteView record, std::size_t pointers) {
    const std::size_t fixed_length = number_field_length + pointers;
    if (record.size() < fixed_length) {
        return {};
    }
    Value fields = Value::Map{};
    if (const std::string name = from_alpha_field(record.first(record.size() - fixed_length)); !name.empty()) {
        fields.set("name", name);
    }
    const ByteView fixed = record.last(fixed_length);
    if (fixed[0] > 1 && fixed[0] != 0xFF) {
        const ByteView number = Reader(fixed.first(number_field_length), "dialling number").lv("number");
        const std::uint8_t type = number[0];
        fields.set("number", cat(is_international(type) ? "+" : "",
                                 with_signs(from_swapped_bcd(number.subspan(1)), bcd_signs, written_signs)));
        if (type != 0x81 && type != 0x91) {
            fields.set("type", to_hex(type));
        }
    }
    for (std::size_t i = 0; i < pointers; ++i) {
        if (const std::uint8_t pointer = fixed[number_field_length + i]; pointer != 0xFF) {
            fields.set(pointer_names[i], pointer);
        }
    }
    return fields;
}

/// TS 51.011 10.3.27.
FileEdit encode_sim_emergency_codes(const Node& value) {
    Bytes content;
    for (const Node& code : value.items()) {
        append(content, emergency_code(code));
    }
    return {.data = content, .filler = {0xFF}};
}

Value decode_sim_emergency_codes(ByteView content) {
    Value::List codes;
    for (const ByteView code : used_entries(content, 3)) {
        codes.emplace_back(from_swapped_bcd(code));
    }
    return codes;
}

/// TS 31.102 4.2.21.
FileEdit encode_usim_emergency_code(const Node& value) {
    if (value.is_list()) {
        value.fail("is a list, but a USIM has a record for each code",
                   "Give one code and its 'record', or name a SIM's file as DF_GSM/EF_ECC");
    }
    FileEdit edit{.data = emergency_code(value.is_map() ? value.at("code") : value), .filler = {0xFF}, .tail = {0x00}};
    if (value.is_map()) {
        value.allow({"code", "name", "categories"});
        if (const auto name = value.find("name")) {
            append(edit.data, name->as(to_alpha_field));
        }
        if (const auto categories = value.find("categories")) {
            edit.tail[0] = bits_of(*categories, emergency_categories);
        }
    }
    return edit;
}

Value decode_usim_emergency_code(ByteView record) {
    if (record.size() < 4) {
        return {};
    }
    if (is_unused(record.first(3))) {
        return Value::Map{};
    }
    Value fields = Value::Map{{"code", from_swapped_bcd(record.first(3))}};
    if (const std::string name = from_alpha_field(record.subspan(3, record.size() - 4)); !name.empty()) {
        fields.set("name", name);
    }
    fields.set("categories", names_of(record.back(), emergency_categories));
    return fields;
}

}  // namespace ota::coding
