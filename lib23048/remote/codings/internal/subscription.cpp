#include <lib23048/remote/codings/internal/codings.hpp>

namespace ota::coding {
namespace {

constexpr Named<std::uint8_t> operation_modes[] = {{0x00, "normal"},        {0x01, "normal-with-facilities"},
                                                   {0x80, "type-approval"}, {0x81, "type-approval-with-facilities"},
                                                   {0x02, "maintenance"},   {0x04, "cell-test"}};
constexpr Named<std::uint8_t> facilities[] = {{0x01, "ciphering-indicator"},
                                              {0x02, "csg-display-control"},
                                              {0x04, "prose-public-safety"},
                                              {0x08, "extended-drx"},
                                              {0x10, "5g-prose"}};
constexpr Named<std::uint8_t> access_identities[] = {{0x01, "multimedia-priority"}, {0x02, "mission-critical"}};
// TS 23.038 clause 5, coding groups 0000 and 0010.
constexpr Named<std::uint8_t> broadcast_languages[] = {
    {0x00, "de"}, {0x01, "en"},          {0x02, "it"}, {0x03, "fr"}, {0x04, "es"}, {0x05, "nl"}, {0x06, "sv"},
    {0x07, "da"}, {0x08, "pt"},          {0x09, "fi"}, {0x0A, "no"}, {0x0B, "el"}, {0x0C, "tr"}, {0x0D, "hu"},
    {0x0E, "pl"}, {0x0F, "unspecified"}, {0x20, "cs"}, {0x21, "he"}, {0x22, "ar"}, {0x23, "ru"}, {0x24, "is"}};

}  // namespace

FileEdit encode_iccid(const Node& value) {
    return {padded(to_swapped_bcd(digits_of(value, 1, 20)), 10)};
}

Value decode_iccid(ByteView content) {
    const std::string digits = from_swapped_bcd(content);
    return is_digits(digits) ? Value(digits) : Value();
}

/// TS 31.102 4.2.2: the first nibble holds the type of identity and the parity.
FileEdit encode_imsi(const Node& value) {
    const std::string& digits = digits_of(value, 6, 15);
    Bytes content;
    append_lv(content, to_swapped_bcd((digits.size() % 2 == 1 ? "9" : "1") + digits), "IMSI");
    return {padded(content, 9)};
}

Value decode_imsi(ByteView content) {
    const std::string digits = from_swapped_bcd(Reader(content, "IMSI").lv("digits"));
    return is_digits(digits) && digits.size() > 1 ? Value(digits.substr(1)) : Value();
}

/// TS 31.102 4.2.18. The file's length and its reserved bits differ between cards, so only the given fields change.
FileEdit encode_administrative_data(const Node& value) {
    value.allow({"mode", "facilities", "mnc_length"});
    FileEdit edit;
    const auto set = [&](std::size_t index, std::uint8_t bits, std::uint8_t mask) {
        edit.data.resize(index + 1);
        edit.mask.resize(index + 1);
        edit.data[index] = bits;
        edit.mask[index] = mask;
    };
    if (const auto mode = value.find("mode")) {
        set(0, code_of(*mode, operation_modes), 0xFF);
    }
    if (const auto named = value.find("facilities")) {
        set(2, bits_of(*named, facilities), 0x1F);
    }
    if (const auto length = value.find("mnc_length")) {
        const auto digits = octet(length->number(0, 3));
        if (digits == 1) {
            length->fail("is not the length of an MNC", "Write 2 or 3, or 0 on a USIM that has no IMSI");
        }
        set(3, digits, 0x0F);
    }
    if (edit.mask.empty()) {
        value.fail("changes nothing", "Give 'mode', 'facilities' or 'mnc_length'");
    }
    return edit;
}

Value decode_administrative_data(ByteView content) {
    Reader reader(content, "AD");
    Value fields = Value::Map{{"mode", name_in(operation_modes, reader.u8("mode"))}};
    fields.set("facilities", names_of(reader.take(2, "additional information")[1], facilities));
    // An ISIM's file has no such octet, nor has an early SIM's.
    const unsigned length = reader.empty() ? 0x0F : reader.u8("MNC length") & 0x0FU;
    if (length == 0 || length == 2 || length == 3) {
        fields.set("mnc_length", length);
    }
    return fields;
}

/// TS 31.102 4.2.15.
FileEdit encode_access_classes(const Node& value) {
    unsigned bits = 0;
    for (const Node& item : value.items()) {
        const std::uint64_t access_class = item.number(0, 15);
        if (access_class == 10) {
            item.fail("is the class of emergency calls, which no card holds", "Use 0 to 9, and 11 to 15");
        }
        bits |= 1U << access_class;
    }
    return {big_endian(bits, 2)};
}

Value decode_access_classes(ByteView content) {
    const unsigned bits = Reader(content, "ACC").u16("classes");
    Value::List classes;
    for (unsigned each = 0; each < 16; ++each) {
        if ((bits >> each & 1U) != 0) {
            classes.emplace_back(each);
        }
    }
    return classes;
}

/// TS 31.102 4.4.11.7.
FileEdit encode_access_identities(const Node& value) {
    return {{bits_of(value, access_identities), 0x00, 0x00, 0x00}};
}

Value decode_access_identities(ByteView content) {
    return names_of(Reader(content, "UAC_AIC").u8("access identities"), access_identities);
}

/// TS 31.102 4.2.10.
FileEdit encode_group_identifier(const Node& value) {
    return {.data = value.hex(1, 255), .filler = {0xFF}};
}

Value decode_group_identifier(ByteView content) {
    return to_hex(content);
}

/// TS 31.102 4.2.1.
FileEdit encode_languages(const Node& value) {
    Bytes content;
    for (const Node& language : value.items()) {
        const std::string code = to_lower(language.text());
        if (code.size() != 2 || code.find_first_not_of("abcdefghijklmnopqrstuvwxyz") != std::string::npos) {
            language.fail(cat(quoted_input(code), " is not a language code"),
                          "Write the two letters of ISO 639, such as en");
        }
        append(content, as_bytes(code));
    }
    return {.data = content, .filler = {0xFF}};
}

Value decode_languages(ByteView content) {
    Value::List languages;
    for (const ByteView code : used_entries(content, 2)) {
        languages.emplace_back(to_lower(as_text(code)));
    }
    return languages;
}

/// TS 51.011 10.3.1: a language is its data coding scheme for cell broadcast.
FileEdit encode_broadcast_languages(const Node& value) {
    Bytes content;
    for (const Node& language : value.items()) {
        content.push_back(code_of(language, broadcast_languages));
    }
    return {.data = content, .filler = {0xFF}};
}

Value decode_broadcast_languages(ByteView content) {
    Value::List languages;
    for (const ByteView code : used_entries(content, 1)) {
        languages.emplace_back(name_in(broadcast_languages, code[0]));
    }
    return languages;
}

/// TS 31.102 4.2.14 and 4.2.20.
FileEdit encode_broadcast_identifiers(const Node& value) {
    Bytes content;
    for (const Node& identifier : value.items()) {
        append_number(content, identifier.number(0, 0xFFFE), 2);
    }
    return {.data = content, .filler = {0xFF}};
}

Value decode_broadcast_identifiers(ByteView content) {
    Value::List identifiers;
    for (const ByteView identifier : used_entries(content, 2)) {
        identifiers.emplace_back(from_big_endian(identifier));
    }
    return identifiers;
}

}  // namespace ota::coding
