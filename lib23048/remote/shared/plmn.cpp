#include <algorithm>
#include <bit>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/remote/shared/plmn.hpp>

namespace ota {
namespace {

// The nibble D, as to_swapped_bcd spells it.
constexpr char bcd_wildcard = 'b';

// The narrower forms come first, so that reading finds them before the bit that they include.
constexpr Named<std::uint16_t> technologies[] = {{0x0800, "ng-ran"},
                                                 {0x6000, "e-utran-wb"},
                                                 {0x5000, "e-utran-nb"},
                                                 {0x4000, "e-utran"},
                                                 {0x8000, "utran"},
                                                 {0x0084, "gsm-without-ec"},
                                                 {0x0088, "ec-gsm-iot"},
                                                 {0x0080, "gsm"},
                                                 {0x0040, "gsm-compact"},
                                                 {0x0020, "cdma2000-hrpd"},
                                                 {0x0010, "cdma2000-1xrtt"},
                                                 {0x0400, "satellite-ng-ran"},
                                                 {0x0200, "satellite-e-utran-wb"},
                                                 {0x0100, "satellite-e-utran-nb"}};
constexpr Named<std::uint16_t> generations[] = {{0x0080, "2g"}, {0x8000, "3g"}, {0x4000, "4g"}, {0x0800, "5g"}};
// TS 31.102 tables 4.2.5.1 and 4.2.5.2: E-UTRAN and GSM each have two bits that narrow them to one mode.
constexpr std::pair<unsigned, unsigned> narrowing_bits[] = {{0x4000, 0x3000}, {0x0080, 0x000C}};

std::uint16_t encode_technologies(const Node& entry) {
    constexpr std::uint16_t every_generation = 0xC880;
    const auto access = entry.is_map() ? entry.find("access") : std::nullopt;
    if (!access) {
        return every_generation;
    }
    unsigned bits = 0;
    unsigned whole_families = 0;
    for (const Node& technology : access->is_list() ? access->items() : std::vector{*access}) {
        const unsigned named = technology.as([](std::string_view name) {
            return name.size() == 2 ? value_in(generations, name, "") : value_in(technologies, name, "");
        });
        bits |= named;
        whole_families |= std::has_single_bit(named) ? named : 0;
    }
    // One narrowing bit alone switches the other mode off, which a list that also names the whole does not mean.
    for (const auto& [family, pair] : narrowing_bits) {
        bits &= (whole_families & family) != 0 && (bits & pair) != pair ? ~pair : ~0U;
    }
    return static_cast<std::uint16_t>(bits);
}

Value decode_technologies(unsigned bits) {
    // Both narrowing bits set mean the same as neither.
    for (const auto& [family, pair] : narrowing_bits) {
        bits &= (bits & pair) == pair ? ~pair : ~0U;
    }
    Value::List names;
    for (const auto& [mask, name] : technologies) {
        if ((bits & mask) == mask) {
            names.emplace_back(name);
            bits &= ~unsigned{mask};
        }
    }
    return names;
}

}  // namespace

// TS 24.008 10.5.1.3: the third digit of the MNC, or F, shares an octet with the third of the MCC.
Bytes encode_plmn(const Node& entry, Wildcards wildcards) {
    std::string digits = to_lower(entry.text());
    if (digits.size() > 3 && (digits[3] == '-' || digits[3] == ' ' || digits[3] == '/')) {
        digits.erase(3, 1);
    }
    const bool wild = wildcards == Wildcards::allowed;
    if (digits.find_first_not_of(wild ? "0123456789x" : "0123456789") != std::string::npos || digits.size() < 5 ||
        digits.size() > 6) {
        entry.fail(
            cat(quoted_input(entry.text()), " is not a PLMN"),
            cat("Write MCC-MNC with all digits, such as 262-01 or 310-410", wild ? ", and x for any digit" : ""));
    }
    std::ranges::replace(digits, 'x', bcd_wildcard);
    return joined({to_swapped_bcd(digits.substr(0, 3) + digits.substr(5)), to_swapped_bcd(digits.substr(3, 2))});
}

std::string read_plmn(Reader& reader, Wildcards wildcards) {
    const ByteView plmn = reader.take(3, "PLMN");
    const std::string head = from_swapped_bcd(plmn.first(2));
    const std::string tail = from_swapped_bcd(plmn.last(1));
    const auto is_valid = [&](char c) {
        return (c >= '0' && c <= '9') || (c == bcd_wildcard && wildcards == Wildcards::allowed);
    };
    if (head.size() < 3 || tail.size() != 2 || !std::ranges::all_of(head + tail, is_valid)) {
        reader.reject("entry", 3, "is not a PLMN", "");
    }
    std::string name = cat(head.substr(0, 3), "-", tail, head.substr(3));
    std::ranges::replace(name, bcd_wildcard, 'x');
    return name;
}

Bytes encode_plmn_entry(const Node& entry, bool with_technologies) {
    const bool has_fields = with_technologies && entry.is_map();
    if (has_fields) {
        entry.allow({"plmn", "access"});
    }
    Bytes content = encode_plmn(has_fields ? entry.at("plmn") : entry);
    if (with_technologies) {
        append_number(content, encode_technologies(entry), 2);
    }
    return content;
}

Bytes encode_plmn_list(const Node& list, bool with_technologies) {
    Bytes content;
    for (const Node& entry : list.items()) {
        append(content, encode_plmn_entry(entry, with_technologies));
    }
    return content;
}

Value decode_plmn_list(ByteView content, bool with_technologies) {
    Reader reader(content, "PLMN list");
    Value::List entries;
    while (reader.remaining() >= (with_technologies ? 5U : 3U)) {
        const ByteView plmn = reader.take(3, "PLMN");
        const unsigned access = with_technologies ? reader.u16("access technologies") : 0;
        if (from_big_endian(plmn) == 0xFFFFFF) {
            continue;
        }
        Reader digits(plmn, "PLMN list");
        const std::string name = read_plmn(digits);
        entries.push_back(with_technologies ? Value(Value::Map{{"plmn", name}, {"access", decode_technologies(access)}})
                                            : Value(name));
    }
    return entries;
}

}  // namespace ota
