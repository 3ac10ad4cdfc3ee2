#include <lib23048/common/alphabet.hpp>
#include <lib23048/remote/codings/internal/codings.hpp>
#include <lib23048/remote/shared/plmn.hpp>

namespace ota::coding {
namespace {

constexpr std::size_t spn_length = 17;

constexpr std::uint8_t tag_full_name = 0x43;
constexpr std::uint8_t tag_short_name = 0x45;
constexpr std::uint8_t tag_information = 0x80;
// TS 24.008 10.5.3.5a: the octet before a name. Its low three bits count the spare bits of the name's last octet.
constexpr std::uint8_t name_in_septets = 0x80;
constexpr std::uint8_t name_in_ucs2 = 0x90;
constexpr std::uint8_t name_with_country = 0x08;

void append_name(Bytes& record, std::uint8_t tag, const Node& name, bool with_country) {
    if (name.text().empty()) {
        name.fail("is empty", "Give a name, or {} as the whole value to clear the record");
    }
    const auto septets = to_gsm_alphabet(name.text());
    const Bytes text = septets ? pack_septets(*septets) : name.as(to_ucs2);
    const std::size_t form = septets ? name_in_septets | (text.size() * 8 - septets->size() * 7) : name_in_ucs2;
    record.push_back(tag);
    name.located([&] {
        append_lv(record, joined({Bytes{octet(form | (with_country ? name_with_country : 0U))}, text}), "name");
    });
}

std::string name_from(ByteView element) {
    Reader reader(element, "PNN");
    const std::uint8_t form = reader.u8("coding scheme");
    const ByteView text = reader.rest();
    if ((form & 0xF0) == name_in_ucs2) {
        return from_ucs2(text);
    }
    if ((form & 0xF0) != name_in_septets || text.empty()) {
        reader.reject("name", 0, "is empty or has an unknown coding scheme", "");
    }
    return from_gsm_alphabet(unpack_septets(text, (text.size() * 8 - (form & 7U)) / 7));
}

}  // namespace

/// TS 31.102 4.2.12.
FileEdit encode_spn(const Node& value) {
    bool show_network_at_home = false;
    bool hide_name_when_roaming = false;
    if (value.is_map()) {
        value.allow({"name", "show_network_at_home", "hide_name_when_roaming"});
        value.read("show_network_at_home", show_network_at_home);
        value.read("hide_name_when_roaming", hide_name_when_roaming);
    }
    const Node name = value.is_map() ? value.at("name") : value;
    Bytes content{octet((show_network_at_home ? 1 : 0) | (hide_name_when_roaming ? 2 : 0))};
    append(content, name.as(to_alpha_field));
    if (content.size() > spn_length) {
        std::string_view rest = name.text();
        std::string foreign;
        for (std::string_view before = rest; foreign.empty() && !rest.empty(); before = rest) {
            const char32_t c = take_utf8(rest).value_or(0);
            foreign =
                to_gsm_alphabet(before.substr(0, before.size() - rest.size()))
                    ? ""
                    : cat(", since U+", hex_number(c, 2), " is not in the GSM alphabet",
                          c >= 0x300 && c < 0x370 ? "; it is a separate accent, so type its letter as one character"
                                                  : "");
        }
        name.fail("is too long" + foreign,
                  "Use at most 16 characters of the GSM alphabet, 12 with letters of one other alphabet, or 7 of any");
    }
    return {padded(content, spn_length)};
}

Value decode_spn(ByteView content) {
    Reader reader(content, "SPN");
    const std::uint8_t condition = reader.u8("display condition");
    return Value::Map{{"name", from_alpha_field(reader.rest())},
                      {"show_network_at_home", (condition & 1) != 0},
                      {"hide_name_when_roaming", (condition & 2) != 0}};
}

/// TS 31.102 4.2.58.
FileEdit encode_network_name(const Node& value) {
    Bytes record;
    if (!value.is_map()) {
        append_name(record, tag_full_name, value, false);
        return {.data = record, .filler = {0xFF}};
    }
    value.allow({"full_name", "short_name", "information", "add_country_initials"});
    bool with_country = false;
    value.read("add_country_initials", with_country);
    append_name(record, tag_full_name, value.at("full_name"), with_country);
    if (const auto name = value.find("short_name")) {
        append_name(record, tag_short_name, *name, with_country);
    }
    if (const auto information = value.find("information")) {
        record.push_back(tag_information);
        information->as([&](std::string_view text) { append_lv(record, to_ucs2_alpha_field(text), "information"); });
    }
    return {.data = record, .filler = {0xFF}};
}

Value decode_network_name(ByteView record) {
    Reader reader(record, "PNN");
    Value fields;
    std::optional<bool> with_country;
    while (!reader.empty()) {
        const std::uint8_t tag = reader.u8("tag");
        if (tag == 0xFF) {
            break;
        }
        const ByteView element = reader.lv("name");
        if (tag == tag_information) {
            fields.set("information", from_alpha_field(element));
            continue;
        }
        fields.set(tag == tag_full_name ? "full_name" : "short_name", name_from(element));
        const bool flag = (element[0] & name_with_country) != 0;
        if ((tag != tag_full_name && tag != tag_short_name) || with_country.value_or(flag) != flag) {
            return {};
        }
        with_country = flag;
    }
    if (with_country.value_or(false)) {
        fields.set("add_country_initials", true);
    }
    return fields;
}

/// TS 31.102 4.2.59 and 4.4.11.9.
FileEdit encode_operator_plmn(const Node& value, std::size_t area_length) {
    value.allow({"plmn", "first_area", "last_area", "pnn_record"});
    const std::uint64_t most = (std::uint64_t{1} << 8 * area_length) - 1;
    const bool has_range = value.find("first_area") || value.find("last_area");
    const std::uint64_t first = has_range ? value.at("first_area").number(0, most) : 0;
    Bytes record = encode_plmn(value.at("plmn"), Wildcards::allowed);
    append_number(record, first, area_length);
    append_number(record, has_range ? value.at("last_area").number(first, most) : most - 1, area_length);
    append_number(record, value.at("pnn_record").number(0, 254), 1);
    return {record};
}

Value decode_operator_plmn(ByteView record, std::size_t area_length) {
    Reader reader(record, "OPL");
    Value fields = Value::Map{{"plmn", read_plmn(reader, Wildcards::allowed)}};
    fields.set("first_area", reader.number(area_length, "first area"));
    fields.set("last_area", reader.number(area_length, "last area"));
    fields.set("pnn_record", reader.u8("PNN record"));
    return fields;
}

}  // namespace ota::coding
