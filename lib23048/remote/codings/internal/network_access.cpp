#include <algorithm>

#include <lib23048/remote/codings/internal/codings.hpp>

namespace ota::coding {
namespace {

// TS 23.122 4.4.3.3: from 6 minutes to 8 hours.
constexpr std::uint64_t search_step_minutes = 6;
constexpr std::uint64_t max_search_minutes = 480;

enum class NasForm : std::uint8_t { flag, one_octet, two_octets, hex };

struct NasParameter {
    std::uint8_t tag;
    std::string_view name;
    NasForm form = NasForm::flag;
};

// TS 31.102 4.2.94.
constexpr NasParameter nas_parameters[] = {
    {0x80, "nas_signalling_priority", NasForm::one_octet},
    {0x81, "nmo_i_behaviour"},
    {0x82, "attach_with_imsi"},
    {0x83, "minimum_periodic_search_timer", NasForm::one_octet},
    {0x84, "extended_access_barring"},
    {0x85, "timer_t3245_behaviour"},
    {0x86, "override_nas_signalling_low_priority"},
    {0x87, "override_extended_access_barring"},
    {0x88, "fast_first_higher_priority_plmn_search"},
    {0x89, "eutra_disabling_allowed_for_emm_cause_15"},
    {0x8A, "sm_retry_wait_time", NasForm::one_octet},
    {0x8B, "sm_retry_at_rat_change"},
    {0x8C, "default_dcn_id", NasForm::two_octets},
    {0x8D, "exception_data_reporting_allowed"},
    {0x8E, "rlos_preferred_plmn_list", NasForm::hex},
    {0x8F, "rlos_allowed_mcc_list", NasForm::hex},
    {0x90, "no_eutra_disabling_in_5gs"},
};

Bytes nas_value(const Node& value, NasForm form) {
    switch (form) {
        case NasForm::flag: return {octet(value.boolean() ? 1 : 0)};
        case NasForm::one_octet: return big_endian(value.number(0, 0xFF), 1);
        case NasForm::two_octets: return big_endian(value.number(0, 0xFFFF), 2);
        case NasForm::hex: break;
    }
    return value.hex();
}

constexpr std::uint8_t tag_schemes = 0xA0;
constexpr std::uint8_t tag_public_keys = 0xA1;
constexpr std::uint8_t tag_key_id = 0x80;
constexpr std::uint8_t tag_public_key = 0x81;
// TS 33.501 annex C.
constexpr std::uint8_t null_scheme = 0;
constexpr std::uint8_t profile_a = 1;
constexpr std::uint8_t profile_b = 2;
constexpr Named<std::uint8_t> protection_schemes[] = {
    {null_scheme, "null-scheme"}, {profile_a, "profile-a"}, {profile_b, "profile-b"}, {12, "operator-12"},
    {13, "operator-13"},          {14, "operator-14"},      {15, "operator-15"}};

/// A phone that cannot conceal its identity with the key cannot register, so a key must suit its scheme.
void check_public_key(const Node& node, std::uint8_t scheme) {
    const Bytes key = node.hex();
    if (scheme == profile_a && key.size() != 32) {
        node.fail(cat("has ", counted(key.size(), "octet"), ", and is used for profile-a"),
                  "Give the 32 octets of an X25519 key");
    }
    const bool is_point = (key.size() == 33 && (key[0] == 2 || key[0] == 3)) || (key.size() == 65 && key[0] == 4);
    if (scheme == profile_b && !is_point) {
        node.fail("is not a point of secp256r1, and is used for profile-b",
                  "Give 33 octets that start with 02 or 03, or 65 that start with 04");
    }
}

Bytes scheme_entry(const Node& entry, const std::vector<Node>& keys) {
    if (entry.is_map()) {
        entry.allow({"scheme", "key_index"});
    }
    const std::uint8_t scheme = code_of(entry.is_map() ? entry.at("scheme") : entry, protection_schemes);
    std::uint8_t index = 0;
    if (entry.is_map()) {
        entry.read("key_index", index, 0, 255);
    }
    if (scheme == null_scheme && index != 0) {
        entry.fail("gives a key to the null scheme", "Leave out its 'key_index'");
    }
    if (index > keys.size() || (index == 0 && (scheme == profile_a || scheme == profile_b))) {
        entry.fail(cat("needs the 'key_index' of a key, and 'keys' has ", keys.size()),
                   "Give the key's place in 'keys', from 1, and not its id");
    }
    if (index != 0) {
        check_public_key(keys[index - 1].at("public_key"), scheme);
    }
    return {scheme, index};
}

}  // namespace

/// TS 31.102 4.2.6.
FileEdit encode_search_period(const Node& value) {
    if (!value.is_map()) {
        value.fail("has no unit", "Write, for example, {minutes: 30}");
    }
    value.allow({"minutes"});
    const std::uint64_t minutes = value.at("minutes").number(0, max_search_minutes);
    if (minutes % search_step_minutes != 0) {
        value.at("minutes").fail("is not a multiple of 6", "Use 6, 12 and so on up to 480, or 0 for no search");
    }
    return {{octet(minutes / search_step_minutes)}};
}

Value decode_search_period(ByteView content) {
    return Value::Map{{"minutes", Reader(content, "HPPLMN").u8("interval") * search_step_minutes}};
}

FileEdit encode_nas_configuration(const Node& value) {
    std::vector<std::string_view> names;
    for (const NasParameter& parameter : nas_parameters) {
        names.push_back(parameter.name);
    }
    value.allow(names);
    Bytes content;
    for (const NasParameter& parameter : nas_parameters) {
        if (const auto member = value.find(parameter.name)) {
            append_tlv(content, parameter.tag, nas_value(*member, parameter.form));
        }
    }
    const auto priority = value.find("override_nas_signalling_low_priority");
    const auto barring = value.find("override_extended_access_barring");
    if (priority && barring && priority->boolean() != barring->boolean()) {
        barring->fail("differs from override_nas_signalling_low_priority",
                      "Give both the same value (TS 31.102 4.2.94)");
    }
    return {.data = content, .filler = {0xFF}};
}

Value decode_nas_configuration(ByteView content) {
    std::vector<Tlv> objects = objects_in(content);
    std::ranges::sort(objects, {}, &Tlv::tag);
    // A map could show only one of a parameter's two values.
    if (std::ranges::adjacent_find(objects, {}, &Tlv::tag) != objects.end()) {
        return {};
    }
    Value fields = Value::Map{};
    for (const Tlv& object : objects) {
        const NasParameter* parameter = std::ranges::find(nas_parameters, object.tag, &NasParameter::tag);
        if (parameter == std::end(nas_parameters)) {
            return {};
        }
        if (parameter->form == NasForm::hex) {
            fields.set(parameter->name, to_hex(object.value));
            continue;
        }
        Reader reader(object.value, "NASCONFIG");
        const std::uint64_t number = reader.number(parameter->form == NasForm::two_octets ? 2 : 1, parameter->name);
        reader.expect_end();
        fields.set(parameter->name, parameter->form == NasForm::flag ? Value((number & 1U) != 0) : Value(number));
    }
    return fields;
}

/// TS 31.102 4.4.11.11, with the reserved octets as annex E has them.
FileEdit encode_routing_indicator(const Node& value) {
    return {joined({padded(to_swapped_bcd(digits_of(value, 1, 4)), 2), Bytes(2)})};
}

Value decode_routing_indicator(ByteView content) {
    return from_swapped_bcd(Reader(content, "Routing_Indicator").take(2, "digits"));
}

/// TS 31.102 4.4.11.8.
FileEdit encode_suci_calculation(const Node& value) {
    value.allow({"schemes", "keys"});
    const std::vector<Node> keys = value.items_of("keys");
    Bytes key_list;
    for (const Node& key : keys) {
        key.allow({"id", "public_key"});
        append_tlv(key_list, tag_key_id, {octet(key.at("id").number(0, 255))});
        append_tlv(key_list, tag_public_key, key.at("public_key").hex(1, 0xFFFF));
    }
    Bytes schemes;
    for (const Node& entry : value.at("schemes").items()) {
        append(schemes, scheme_entry(entry, keys));
    }
    Bytes content = make_tlv(tag_schemes, schemes);
    if (!keys.empty()) {
        append_tlv(content, tag_public_keys, key_list);
    }
    return {.data = content, .filler = {0xFF}};
}

Value decode_suci_calculation(ByteView content) {
    const std::vector<Tlv> objects = objects_in(content);
    Value::List schemes;
    for (Reader reader(require_tlv(objects, tag_schemes, "protection schemes"), "SUCI_Calc_Info"); !reader.empty();) {
        Value entry = Value::Map{{"scheme", name_in(protection_schemes, reader.u8("scheme"))}};
        if (const std::uint8_t index = reader.u8("key index"); index != 0) {
            entry.set("key_index", index);
        }
        schemes.push_back(std::move(entry));
    }
    Value::List keys;
    for (Reader reader(find_tlv(objects, tag_public_keys).value_or(ByteView()), "SUCI_Calc_Info"); !reader.empty();) {
        const Tlv id = read_tlv(reader, TagForm::single_octet);
        const Tlv key = read_tlv(reader, TagForm::single_octet);
        if (id.tag != tag_key_id || id.value.size() != 1 || key.tag != tag_public_key) {
            return {};
        }
        keys.emplace_back(Value::Map{{"id", id.value[0]}, {"public_key", to_hex(key.value)}});
    }
    return Value::Map{{"schemes", schemes}, {"keys", keys}};
}

}  // namespace ota::coding
