#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/tlv.hpp>
#include <lib23048/remote/access_rules.hpp>

namespace ota::ara {
namespace {

constexpr std::uint32_t tag_aid_ref = 0x4F;
constexpr std::uint32_t tag_default_applet = 0xC0;
constexpr std::uint32_t tag_hash_ref = 0xC1;
constexpr std::uint32_t tag_package_ref = 0xCA;
constexpr std::uint32_t tag_apdu_rule = 0xD0;
constexpr std::uint32_t tag_nfc_rule = 0xD1;
constexpr std::uint32_t tag_permissions = 0xDB;
constexpr std::uint32_t tag_reference = 0xE1;
constexpr std::uint32_t tag_rule = 0xE2;
constexpr std::uint32_t tag_access = 0xE3;

std::vector<Tlv> parts_of(ByteView value) {
    return parse_tlvs(value, TagForm::ber, "access rule");
}

void require_length(bool holds, std::string_view field, std::size_t length, std::string_view remedy) {
    if (!holds) {
        throw Error(ErrorCode::invalid_argument, field, cat("has ", counted(length, "octet")), remedy);
    }
}

Reference read_reference(ByteView value) {
    const std::vector<Tlv> parts = parts_of(value);
    const auto applet = find_tlv(parts, tag_aid_ref);
    return {applet ? std::optional(to_bytes(*applet)) : std::nullopt, find_tlv(parts, tag_default_applet).has_value(),
            to_bytes(require_tlv(parts, tag_hash_ref, "certificate hash")),
            std::string(as_text(find_tlv(parts, tag_package_ref).value_or(ByteView())))};
}

}  // namespace

Aid ara_m_aid() {
    return Aid::from_hex("A00000015141434C00");
}

Bytes encode(const Reference& reference) {
    const std::size_t hash = reference.certificate_hash.size();
    const std::size_t applet = reference.applet ? reference.applet->size() : 0;
    require_length(hash == 0 || hash == 20 || hash == 32, "certificate hash", hash,
                   "Give the 20 of SHA-1 or the 32 of SHA-256");
    require_length(applet == 0 || (applet >= 5 && applet <= 16), "applet", applet, "An AID has 5 to 16");
    require_length(reference.package.size() <= 127, "package", reference.package.size(), "Android takes up to 127");
    Bytes value;
    if (reference.default_applet) {
        append_tlv(value, tag_default_applet, ByteView());
    } else if (reference.applet) {
        append_tlv(value, tag_aid_ref, *reference.applet);
    }
    append_tlv(value, tag_hash_ref, reference.certificate_hash);
    if (!reference.package.empty()) {
        append_tlv(value, tag_package_ref, as_bytes(reference.package));
    }
    return make_tlv(tag_reference, value);
}

Bytes encode(const Rule& rule) {
    const Bytes& commands = rule.commands;
    require_length(commands.size() % 8 == 0 || (commands.size() == 1 && commands[0] <= 1), "commands", commands.size(),
                   "Give 00, 01, or filters of 8 octets");
    require_length(rule.permissions.empty() || rule.permissions.size() == 8, "permissions", rule.permissions.size(),
                   "Give 8");
    const Bytes access = joined({commands.empty() ? Bytes() : make_tlv(tag_apdu_rule, commands),
                                 rule.nfc_events ? make_tlv(tag_nfc_rule, Bytes{octet(*rule.nfc_events)}) : Bytes(),
                                 rule.permissions.empty() ? Bytes() : make_tlv(tag_permissions, rule.permissions)});
    return make_tlv(tag_rule, joined({encode(rule.reference), make_tlv(tag_access, access)}));
}

Reference parse_reference(ByteView object) {
    return read_reference(require_tlv(parts_of(object), tag_reference, "REF-DO"));
}

std::vector<Rule> parse_rules(ByteView objects) {
    std::vector<Rule> rules;
    for (const Tlv& object : parts_of(objects)) {
        if (object.tag != tag_rule) {
            throw Error(ErrorCode::malformed, "access rule", "does not start with tag E2", "Give a REF-AR-DO");
        }
        const std::vector<Tlv> access = parts_of(require_tlv(parts_of(object.value), tag_access, "AR-DO"));
        const auto nfc = find_tlv(access, tag_nfc_rule);
        rules.push_back({parse_reference(object.value), to_bytes(find_tlv(access, tag_apdu_rule).value_or(ByteView())),
                         nfc ? std::optional(Reader(*nfc, "access rule").u8("NFC rule") != 0) : std::nullopt,
                         to_bytes(find_tlv(access, tag_permissions).value_or(ByteView()))});
    }
    return rules;
}

Value to_value(const Rule& rule) {
    const Reference& reference = rule.reference;
    Value value = Value::Map();
    const auto add = [&](std::string_view name, const std::string& text) {
        if (!text.empty()) {
            value.set(name, text);
        }
    };
    add("certificate_hash", reference.certificate_hash.empty() ? "any" : to_hex(reference.certificate_hash));
    add("package", printable(reference.package));
    add("applet", reference.default_applet    ? "default"
                  : !reference.applet         ? "none"
                  : reference.applet->empty() ? "any"
                                              : to_hex(*reference.applet));
    add("commands", rule.commands == Bytes{0} ? "never" : rule.commands == Bytes{1} ? "always" : to_hex(rule.commands));
    add("nfc_events", !rule.nfc_events ? "" : *rule.nfc_events ? "always" : "never");
    add("permissions", to_hex(rule.permissions));
    return value;
}

}  // namespace ota::ara
