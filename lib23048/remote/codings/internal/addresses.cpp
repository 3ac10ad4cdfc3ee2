#include <algorithm>

#include <arpa/inet.h>

#include <lib23048/remote/codings/internal/codings.hpp>
#include <lib23048/remote/shared/plmn.hpp>

namespace ota::coding {
namespace {

constexpr std::uint8_t tag_address = 0x80;
constexpr std::uint8_t tag_apn = 0xDD;
// TS 31.102 4.2.103 and TS 31.103 4.2.8.
constexpr std::uint8_t type_fqdn = 0;
constexpr std::uint8_t type_ipv4 = 1;
constexpr std::uint8_t type_ipv6 = 2;
// With its type, the most that a length of one octet can count.
constexpr std::size_t max_fqdn_length = 126;
// TS 23.003 9.1 allows 100 octets, one of which is the first label's length.
constexpr std::size_t max_apn_length = 99;
constexpr std::string_view network_provided_apn = "network provided";
constexpr Named<std::uint8_t> fqdn_formats[] = {{0, "operator-identifier"}, {1, "location-based"}};

bool is_domain_name(std::string_view name) {
    return std::ranges::all_of(split(to_lower(name), '.'),
                               [](std::string_view label) {
                                   return !label.empty() && label.size() <= 63 &&
                                          label.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-_") ==
                                              std::string_view::npos;
                               }) &&
           !name.empty();
}

Bytes address_object(const Node& address) {
    const std::string& text = address.text();
    Bytes binary(16);
    const bool is_whole = text.find('\0') == std::string::npos;
    if (is_whole && ::inet_pton(AF_INET, text.c_str(), binary.data()) == 1) {
        return make_tlv(tag_address, joined({Bytes{type_ipv4}, ByteView(binary).first(4)}));
    }
    if (is_whole && ::inet_pton(AF_INET6, text.c_str(), binary.data()) == 1) {
        return make_tlv(tag_address, joined({Bytes{type_ipv6}, binary}));
    }
    // A name that ends in a number is a mistyped IPv4 address.
    if (!is_domain_name(text) || is_digits(split(text, '.').back()) || text.size() > max_fqdn_length) {
        address.fail(cat(quoted_input(text), " is not an address"),
                     "Write an IPv4 or IPv6 address, or a host name of at most 126 characters, with no port");
    }
    return make_tlv(tag_address, joined({Bytes{type_fqdn}, as_bytes(text)}));
}

std::string address_in(const Tlv& object) {
    Reader reader(object.value, "address");
    const std::uint8_t type = reader.u8("type");
    const ByteView address = reader.rest();
    if (object.tag != tag_address || type > type_ipv6 ||
        (type != type_fqdn && address.size() != (type == type_ipv4 ? 4U : 16U))) {
        reader.reject("address", address.size(), "is of no known type", "");
    }
    char text[INET6_ADDRSTRLEN] = {};
    return type == type_fqdn ? std::string(as_text(address))
                             : ::inet_ntop(type == type_ipv4 ? AF_INET : AF_INET6, address.data(), text, sizeof text);
}

/// New cards have the tag with a length of 00 or FF where they have no identity or address.
bool is_blank_object(ByteView content) {
    return content.size() >= 2 && content[0] == tag_address && (content[1] == 0x00 || is_unused(content.subspan(1)));
}

}  // namespace

/// TS 31.102 4.2.48. Each label of a name follows its length (TS 23.003 9.1).
FileEdit encode_apn_list(const Node& value) {
    const std::vector<Node> names = value.items();
    if (names.size() > 254) {
        value.fail("has too many names", "Give at most 254");
    }
    Bytes content{octet(names.size())};
    for (const Node& name : names) {
        Bytes labels;
        if (name.text() != network_provided_apn) {
            if (!is_domain_name(name.text()) || name.text().size() > max_apn_length) {
                name.fail(cat(quoted_input(name.text()), " is not an APN"),
                          "Use at most 99 letters, digits, hyphens and dots, or write 'network provided'");
            }
            for (const std::string_view label : split(name.text(), '.')) {
                append_lv(labels, as_bytes(label), "label");
            }
        }
        append_tlv(content, tag_apn, labels);
    }
    return {.data = content, .filler = {0xFF}};
}

Value decode_apn_list(ByteView content) {
    Reader reader(content, "ACL");
    Value::List names;
    for (unsigned left = is_unused(content) ? 0 : reader.u8("number of APNs"); left > 0; --left) {
        const Tlv object = read_tlv(reader, TagForm::single_octet);
        if (object.tag != tag_apn) {
            return {};
        }
        std::vector<std::string> labels;
        for (Reader name(object.value, "APN"); !name.empty();) {
            labels.emplace_back(as_text(name.lv("label")));
        }
        names.emplace_back(labels.empty() ? std::string(network_provided_apn) : join(labels, "."));
    }
    return names;
}

FileEdit encode_epdg_identifiers(const Node& value) {
    Bytes content;
    for (const Node& address : value.is_list() ? value.items() : std::vector{value}) {
        append(content, address_object(address));
    }
    return {.data = content, .filler = {0xFF}};
}

Value decode_epdg_identifiers(ByteView content) {
    Value::List addresses;
    for (const Tlv& object : objects_in(is_blank_object(content) ? ByteView() : content)) {
        addresses.emplace_back(address_in(object));
    }
    return addresses;
}

/// TS 31.102 4.2.104. Its table gives the length as 5n, but the fields of an entry add up to six octets.
FileEdit encode_epdg_selection(const Node& value) {
    Bytes entries;
    for (const Node& entry : value.items()) {
        entry.allow({"plmn", "priority", "fqdn_format"});
        append(entries, encode_plmn(entry.at("plmn"), Wildcards::allowed));
        append_number(entries, entry.at("priority").number(0, 0xFFFF), 2);
        const auto format = entry.find("fqdn_format");
        entries.push_back(format ? code_of(*format, fqdn_formats) : 0);
    }
    return {.data = entries.empty() ? Bytes() : make_tlv(tag_address, entries), .filler = {0xFF}};
}

Value decode_epdg_selection(ByteView content) {
    const ByteView list =
        is_unused(content) ? ByteView() : require_tlv(objects_in(content), tag_address, "ePDG selection");
    Value::List entries;
    for (Reader reader(list, "ePDGSelection"); !reader.empty();) {
        Value entry = Value::Map{{"plmn", read_plmn(reader, Wildcards::allowed)}};
        entry.set("priority", reader.u16("priority"));
        entry.set("fqdn_format", name_in(fqdn_formats, reader.u8("FQDN format")));
        entries.push_back(std::move(entry));
    }
    return entries;
}

FileEdit encode_pcscf_address(const Node& value) {
    return {.data = address_object(value), .filler = {0xFF}};
}

Value decode_pcscf_address(ByteView record) {
    Reader reader(record, "P-CSCF");
    return is_blank_object(record) ? Value(Value::Map{}) : Value(address_in(read_tlv(reader, TagForm::single_octet)));
}

/// TS 31.103 4.2.2 to 4.2.4: UTF-8 text in one object.
FileEdit encode_ims_name(const Node& value) {
    const std::string& text = value.text();
    bool is_valid = !text.empty();
    for (std::string_view rest = text; is_valid && !rest.empty();) {
        const char32_t c = take_utf8(rest).value_or(0);
        is_valid = c > ' ' && (c < 0x7F || c > 0x9F);
    }
    if (!is_valid) {
        value.fail(cat(quoted_input(text), " is not an identity or a domain"),
                   "Write UTF-8 text with no spaces or control characters, or {} to clear it");
    }
    return {.data = make_tlv(tag_address, as_bytes(text)), .filler = {0xFF}};
}

FileEdit encode_ims_public_identity(const Node& value) {
    const std::string uri = to_lower(value.text());
    if (!uri.starts_with("sip:") && !uri.starts_with("sips:") && !uri.starts_with("tel:")) {
        value.fail(cat(quoted_input(value.text()), " is not a SIP or tel URI"), "Start it with sip: or tel:");
    }
    return encode_ims_name(value);
}

Value decode_ims_name(ByteView content) {
    if (is_blank_object(content)) {
        return Value::Map{};
    }
    Reader reader(content, "identity");
    const Tlv object = read_tlv(reader, TagForm::single_octet);
    return object.tag == tag_address ? Value(as_text(object.value)) : Value();
}

}  // namespace ota::coding
