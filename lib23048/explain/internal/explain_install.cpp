#include <lib23048/common/text.hpp>
#include <lib23048/common/tlv.hpp>
#include <lib23048/explain/internal/explain_domains.hpp>
#include <lib23048/explain/internal/explain_install.hpp>
#include <lib23048/explain/shared/explain_script.hpp>
#include <lib23048/remote/card_manager.hpp>
#include <lib23048/remote/shared/parameter_review.hpp>

namespace ota {
namespace {

constexpr std::uint8_t for_all_at_once = ram::for_load | ram::for_install | ram::for_make_selectable;

constexpr Named<std::uint8_t> install_purposes[] = {
    {ram::for_load, "for load"},
    {ram::for_install, "for install"},
    {ram::for_make_selectable, "for make selectable"},
    {ram::for_install | ram::for_make_selectable, "for install and make selectable"},
    {for_all_at_once, "for load, install and make selectable"},
    {ram::for_extradition, "for extradition"},
    {ram::for_personalization, "for personalization"},
    {ram::for_registry_update, "for registry update"}};

/// The purpose whose table gives the data field; 0 if none does. The combined form comes twice, and P2 tells which
/// this is (11.5.2.2).
std::uint8_t layout_of_install(const Apdu& apdu) {
    if (apdu.p1 == for_all_at_once) {
        return apdu.p2 == 0x01 ? ram::for_load : apdu.p2 == 0x03 ? ram::for_install : 0;
    }
    return name_in(install_purposes, apdu.p1).empty() ? 0
           : (apdu.p1 & ram::for_install) != 0        ? ram::for_install
                                                      : apdu.p1;
}

struct InstallTail {
    ByteView parameters;
    ByteView token;
};

InstallTail read_install_tail(Reader reader, ByteView (*read)(Reader&, std::string_view)) {
    const InstallTail tail{read(reader, "parameters"), read(reader, "token")};
    reader.expect_end();
    return tail;
}

/// Before GlobalPlatform 2.2, a length was one octet whatever its value.
InstallTail read_either_install_tail(const Reader& reader) {
    try {
        return read_install_tail(reader, read_long_lv);
    } catch (const Error&) {
        return read_install_tail(reader, [](Reader& from, std::string_view name) { return from.lv(name); });
    }
}

enum class Presence : std::uint8_t { optional, mandatory, absent };

void take_install_aid(Reader& reader, std::string_view name, Presence presence, Field& field) {
    const ByteView aid = reader.lv(name);
    if (presence == Presence::absent && !aid.empty()) {
        reader.reject(name, aid.size(), "is not empty", "See GlobalPlatform tables 11-44 to 11-47");
    }
    if ((presence == Presence::mandatory || !aid.empty()) && (aid.size() < 5 || aid.size() > 16)) {
        reader.reject(name, aid.size(), cat("has ", counted(aid.size(), "octet")), "An AID has 5 to 16");
    }
    if (!aid.empty()) {
        field.children.push_back({std::string(name), to_hex(aid)});
    }
}

/// Tables 11-42 to 11-47, up to the parameters.
void take_install_head(Reader& reader, std::uint8_t layout, Field& field) {
    using enum Presence;
    if (layout == ram::for_load) {
        take_install_aid(reader, "package", mandatory, field);
        take_install_aid(reader, "security_domain", optional, field);
        add_named_values(Value::Map{{"hash", to_hex(reader.lv("hash"))}}, field);
        return;
    }
    if (ram::acts_on_registered(layout)) {
        take_install_aid(reader, "security_domain",
                         layout == ram::for_extradition       ? mandatory
                         : layout == ram::for_personalization ? absent
                                                              : optional,
                         field);
        take_install_aid(reader, "second field", absent, field);
    } else {
        // Senders often repeat these two when they make an instance selectable.
        take_install_aid(reader, "package", optional, field);
        take_install_aid(reader, "applet", optional, field);
    }
    take_install_aid(reader, "instance", layout == ram::for_registry_update ? optional : mandatory, field);
    if (layout == ram::for_extradition || layout == ram::for_personalization) {
        take_install_aid(reader, "privileges", absent, field);
    } else {
        add_named_values(Value::Map{{"privileges", to_hex(reader.lv("privileges"))}}, field);
    }
}

void take_install_parameters(ByteView parameters, std::uint8_t layout, Field& field, ParameterRemarks& remarks) {
    if (layout == ram::for_load) {
        const LoadParameters sizes = parse_load_parameters(parameters);
        add_named_values(Value::Map{{"code_size", sizes.code_size},
                                    {"non_volatile_memory", sizes.non_volatile_memory},
                                    {"volatile_memory", sizes.volatile_memory}},
                         field);
    } else if (layout == ram::for_install) {
        const InstallParameters values = parse_install_parameters(parameters, remarks);
        add_named_values(to_value(values, remarks), field);
        check(values);
    } else {
        add_named_values(Value::Map{{"parameters", to_hex(parameters)}}, field);
    }
}

}  // namespace

void explain_install(const Apdu& apdu, Field& field, std::vector<std::string>& warnings) {
    const std::uint8_t layout = layout_of_install(apdu);
    if (layout == 0) {
        field.meaning = cat("P1 ", to_hex(apdu.p1), " with P2 ", to_hex(apdu.p2), ", ", not_explained);
        return;
    }
    field.meaning = name_in(install_purposes, apdu.p1);
    Reader reader(apdu.data, "INSTALL");
    take_install_head(reader, layout, field);
    const InstallTail tail = read_either_install_tail(reader);
    ParameterRemarks remarks;
    review_parameter_objects(tail.parameters, layout, remarks);
    warnings = remarks.warnings;  // They often tell why the next step throws.
    take_install_parameters(tail.parameters, layout, field, remarks);
    warnings = remarks.warnings;
    for (const auto& [name, octets] : remarks.unexplained) {
        field.children.push_back({name, to_hex(octets), std::string(not_explained)});
    }
    add_named_values(Value::Map{{"token", to_hex(tail.token)}}, field);
}

}  // namespace ota
