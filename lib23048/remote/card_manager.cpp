#include <lib23048/common/digest.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/tlv.hpp>
#include <lib23048/remote/card_manager.hpp>

namespace ota::ram {
namespace {

constexpr std::uint32_t tag_aid = 0x4F;
constexpr std::uint32_t tag_entry = 0xE3;
constexpr std::uint32_t tag_state = 0x9F70;
constexpr std::uint32_t tag_privileges = 0xC5;
constexpr std::uint32_t tag_package = 0xC4;
constexpr std::uint32_t tag_version = 0xCE;
constexpr std::uint32_t tag_applet = 0x84;
constexpr std::uint32_t tag_toolkit_data = 0xEA;
constexpr std::uint32_t tag_menu = 0x80;
constexpr std::uint32_t tag_key = 0xC0;
constexpr std::uint32_t tag_domain = 0xCC;

Aid aid_or_empty(ByteView octets) {
    return octets.empty() ? Aid() : Aid(octets);
}

ByteView required(const Aid& aid, std::string_view field) {
    if (aid.empty()) {
        throw Error(ErrorCode::invalid_argument, field, "is empty", "Give its 5 to 16 octets");
    }
    return aid.octets();
}

std::vector<Tlv> objects_in(ByteView value) {
    return parse_tlvs(value, TagForm::ber, "card manager's response");
}

RegistryEntry read_tagged_entry(ByteView value) {
    RegistryEntry entry;
    for (const Tlv& object : objects_in(value)) {
        switch (object.tag) {
            case tag_aid: entry.aid = Aid(object.value); break;
            case tag_state: entry.state = object.value.empty() ? 0 : object.value[0]; break;
            case tag_privileges: entry.privileges = to_bytes(object.value); break;
            case tag_package: entry.package = aid_or_empty(object.value); break;
            case tag_domain: entry.security_domain = aid_or_empty(object.value); break;
            case tag_version: entry.version = to_bytes(object.value); break;
            case tag_applet: entry.applets.emplace_back(object.value); break;
            case tag_toolkit_data:
                for (Reader menu(find_tlv(objects_in(object.value), tag_menu).value_or(ByteView()), "menu");
                     !menu.empty();) {
                    entry.menu.push_back({menu.u8("position"), menu.u8("identifier"), menu.u8("state") != 0});
                }
                break;
            default: break;
        }
    }
    return entry;
}

RegistryEntry read_legacy_entry(Reader& reader, Scope scope) {
    RegistryEntry entry{Aid(reader.lv("AID")), reader.u8("state"), {reader.u8("privileges")}};
    for (int count = scope == Scope::packages_with_applets ? reader.u8("count") : 0; count > 0; --count) {
        entry.applets.emplace_back(reader.lv("AID"));
    }
    return entry;
}

std::string state_name(std::uint8_t state, Scope scope) {
    constexpr Named<std::uint8_t> of_card[] = {
        {0x01, "ready"}, {0x07, "initialised"}, {0x0F, "secured"}, {0x7F, "locked"}, {0xFF, "terminated"}};
    if (scope != Scope::applets) {
        constexpr Named<std::uint8_t> of_package[] = {{0x00, "deleted"}, {state_loaded, "loaded"}};
        return std::string(scope == Scope::card ? name_in(of_card, state, "unknown")
                                                : name_in(of_package, state, "unknown"));
    }
    return state >= state_locked             ? "locked"
           : (state & 7) == state_selectable ? "selectable"
           : state == state_installed        ? "installed"
                                             : "unknown";
}

/// An answer may or may not repeat the tag that was asked for.
ByteView without_tag(std::uint16_t tag, ByteView answer) {
    Reader reader(answer, "card manager's response");
    // Bare card resources have 3 octets (TS 23.048 A.1.1.2.2), and the free memory among them may be FF20.
    const bool is_bare = tag == data_card_resources && answer.size() == 3;
    return !is_bare && starts_with(answer, big_endian(tag, tag > 0xFF ? 2 : 1)) ? read_tlv(reader, TagForm::ber).value
                                                                                : answer;
}

/// GlobalPlatform tables 11-28 and 11-29. Of a key with several components, this tells the first.
Value decode_key_information(ByteView value) {
    constexpr std::uint8_t extended_format = 0xFF;
    Reader key(value, "key information");
    Value information = Value::Map{{"id", key.u8("id")}, {"version", key.u8("version")}};
    std::uint8_t type = key.u8("type");
    const bool is_extended = type == extended_format;
    type = is_extended ? key.u8("type") : type;
    const std::uint64_t length = key.number(is_extended ? 2 : 1, "length");
    // 81 to 84 are the DES types of earlier versions. A length of 0 stands for any above 255.
    information.set("type", type >= 0x80 && type <= 0x84 ? "des"
                            : type == 0x88               ? "aes"
                            : type == 0x85               ? "psk"
                                                         : "other");
    return information.set("length", length != 0 ? Value(length) : Value());
}

Value decode_known_data(std::uint16_t tag, ByteView value) {
    Reader reader(value, "card manager's response");
    Value::List list;
    if (tag == data_card_resources) {
        return Value::Map{{"free_non_volatile_memory", reader.u16("free memory")}, {"applets", reader.u8("applets")}};
    }
    if (tag == data_extended_card_resources) {
        const auto number = [objects = objects_in(value)](std::uint32_t field) {
            return from_big_endian(require_tlv(objects, field, "resource"));
        };
        return Value::Map{{"free_non_volatile_memory", number(0x82)},
                          {"free_volatile_memory", number(0x83)},
                          {"applets", number(0x81)}};
    }
    while (tag == data_menu_parameters && !reader.empty()) {
        list.emplace_back(Value::Map{{"position", reader.u8("position")}, {"id", reader.u8("identifier")}});
    }
    while (tag == data_key_information && !reader.empty()) {
        if (const Tlv object = read_tlv(reader, TagForm::ber); object.tag == tag_key) {
            list.push_back(decode_key_information(object.value));
        }
    }
    return tag == data_menu_parameters || tag == data_key_information ? Value(std::move(list)) : Value();
}

/// GlobalPlatform tables 11-42 to 11-47: the fields of INSTALL before the parameters.
std::vector<ByteView> leading_fields(const Install& install) {
    if (install.purpose == for_load) {
        return {required(install.package, "package AID"), install.security_domain.octets(), install.hash};
    }
    if (install.purpose == for_extradition) {
        return {required(install.security_domain, "security domain AID"), {}, required(install.instance, "AID"), {}};
    }
    if (install.purpose == for_personalization) {
        return {{}, {}, required(install.instance, "instance AID"), {}};
    }
    if (install.purpose == for_registry_update) {
        return {install.security_domain.octets(), {}, install.instance.octets(), install.privileges};
    }
    const bool installs = (install.purpose & for_install) != 0;
    return {installs ? required(install.package, "package AID") : ByteView(),
            installs ? required(install.applet, "applet AID") : ByteView(), required(install.instance, "instance AID"),
            install.privileges};
}

}  // namespace

Apdu command(const Install& install) {
    Apdu apdu{cla_proprietary, ins::install, install.purpose, 0x00};
    for (const ByteView field : leading_fields(install)) {
        append_lv(apdu.data, field, "field of INSTALL");
    }
    if (apdu.data.size() + install.parameters.size() + 3 > 0xFF) {
        throw Error(ErrorCode::limit_exceeded, "parameters", cat("have ", install.parameters.size(), " octets"),
                    cat("INSTALL has room for ", 0xFC - apdu.data.size()));
    }
    append_ber_length(apdu.data, install.parameters.size());  // GlobalPlatform 11.1.5.
    append(apdu.data, install.parameters);
    apdu.data.push_back(0);  // No token.
    return apdu;
}

Install parse_install(const Apdu& apdu) {
    Reader reader(apdu.data, "INSTALL");
    Install install{.purpose = apdu.p1, .package = aid_or_empty(reader.lv("package AID"))};
    if (apdu.p1 == for_load) {
        install.security_domain = aid_or_empty(reader.lv("security domain AID"));
        install.hash = to_bytes(reader.lv("hash"));
    } else if (acts_on_registered(apdu.p1)) {
        std::swap(install.security_domain, install.package);
        const ByteView unused = reader.lv("second field");
        install.instance = aid_or_empty(reader.lv("application AID"));
        install.privileges = to_bytes(reader.lv("privileges"));
        if (!unused.empty() ||
            (apdu.p1 != for_registry_update && (install.instance.empty() || !install.privileges.empty() ||
                                                install.security_domain.empty() == (apdu.p1 == for_extradition)))) {
            throw Error(ErrorCode::malformed, "INSTALL", cat("has fields that do not suit P1 ", to_hex(apdu.p1)),
                        "See GlobalPlatform tables 11-45 to 11-47");
        }
    } else if (apdu.p1 != 0 && (apdu.p1 & ~(for_install | for_make_selectable)) == 0) {
        install.applet = aid_or_empty(reader.lv("applet AID"));
        install.instance = Aid(reader.lv("instance AID"));
        install.privileges = to_bytes(reader.lv("privileges"));
    } else {
        throw Error(ErrorCode::malformed, "INSTALL", cat("P1 is ", to_hex(apdu.p1)),
                    "Use 02, 04, 08, 0C, 10, 20 or 40");
    }
    // Before GlobalPlatform 2.2, the length was one octet whatever its value.
    const bool has_long_form = reader.remaining() > 2 && apdu.data[reader.offset()] == 0x81 &&
                               (reader.remaining() != 0x81 + 2 || apdu.data[reader.offset() + 1] == 0x80);
    reader.take(has_long_form ? 1 : 0, "parameters");
    install.parameters = to_bytes(reader.lv("parameters"));
    reader.lv("token");
    reader.expect_end();
    return install;
}

Bytes load_file_hash(ByteView content, Hash hash) {
    return hash == Hash::none ? Bytes() : crypto::sha(static_cast<std::size_t>(hash), content);
}

Bytes encode(const DapBlock& block) {
    return make_tlv(0xE2, joined({make_tlv(tag_aid, required(block.security_domain, "security domain of a DAP block")),
                                  make_tlv(0xC3, block.signature)}));
}

std::vector<Apdu> load(ByteView content, std::size_t block_size) {
    return load_signed(content, block_size, {});
}

std::vector<Apdu> load_signed(ByteView content, std::size_t block_size, const std::vector<DapBlock>& dap_blocks) {
    Bytes whole;
    for (const DapBlock& block : dap_blocks) {
        append(whole, encode(block));
    }
    append_tlv(whole, 0xC4, content.first(std::min<std::size_t>(content.size(), 0xFFFF)));
    if (block_size == 0 || block_size > 0xFF || whole.size() > block_size * max_load_blocks) {
        throw Error(
            ErrorCode::limit_exceeded, "load file",
            cat("has ", content.size(), " octets, which do not fit in ", max_load_blocks, " blocks of ", block_size),
            "Allow larger blocks or more SMS parts in a packet, or split the package");
    }
    std::vector<Apdu> commands;
    for (std::size_t done = 0; done < whole.size(); done += block_size) {
        const ByteView block = ByteView(whole).subspan(done, std::min(block_size, whole.size() - done));
        commands.push_back({cla_proprietary, ins::load, octet(done + block_size >= whole.size() ? 0x80 : 0x00),
                            octet(commands.size()), to_bytes(block)});
    }
    return commands;
}

Apdu delete_object(const Aid& aid, bool with_applets) {
    return {cla_proprietary, ins::delete_object, 0x00, octet(with_applets ? 0x80 : 0x00),
            make_tlv(tag_aid, required(aid, "AID"))};
}

Apdu set_locked(const Aid& instance, bool locked) {
    // GlobalPlatform looks only at b8 here. The other bits are those that older cards expect.
    return {cla_proprietary, ins::set_status, 0x40, locked ? std::uint8_t{0xFF} : state_selectable,
            to_bytes(required(instance, "instance AID"))};
}

Apdu get_status(Scope scope, StatusForm form, bool next, ByteView aid_prefix) {
    return {cla_proprietary, ins::status, static_cast<std::uint8_t>(scope),
            octet(static_cast<int>(form) | (next ? 1 : 0)), make_tlv(tag_aid, aid_prefix)};
}

Bytes encode(const RegistryEntry& entry, Scope scope, StatusForm form) {
    const bool with_applets = scope == Scope::packages_with_applets;
    Bytes out;
    if (form == StatusForm::legacy) {
        append_lv(out, entry.aid.octets(), "AID");
        append(out, {entry.state, entry.privileges.empty() ? std::uint8_t{0} : entry.privileges[0]});
        out.insert(out.end(), with_applets ? 1 : 0, octet(entry.applets.size()));
        for (const Aid& applet : with_applets ? entry.applets : std::vector<Aid>()) {
            append_lv(out, applet.octets(), "AID");
        }
        return out;
    }
    Bytes menu;
    for (const MenuStatus& item : entry.menu) {
        append(menu, {item.position, item.id, octet(item.enabled)});
    }
    const auto add = [&](std::uint32_t tag, ByteView value) {
        append(out, value.empty() ? Bytes() : make_tlv(tag, value));
    };
    add(tag_aid, entry.aid.octets());
    add(tag_state, Bytes{entry.state});
    add(tag_privileges, entry.privileges);
    add(tag_package, entry.package.octets());
    add(tag_version, entry.version);
    for (const Aid& applet : entry.applets) {
        add(tag_applet, with_applets ? applet.octets() : ByteView());
    }
    add(tag_domain, entry.security_domain.octets());
    add(tag_toolkit_data, menu.empty() ? Bytes() : make_tlv(tag_menu, menu));
    return make_tlv(tag_entry, out);
}

std::vector<RegistryEntry> parse_status(ByteView data, Scope scope) {
    std::vector<RegistryEntry> entries;
    for (Reader reader(data, "GET STATUS response"); !reader.empty();) {
        entries.push_back(data[0] == tag_entry ? read_tagged_entry(read_tlv(reader, TagForm::ber).value)
                                               : read_legacy_entry(reader, scope));
    }
    return entries;
}

Value to_value(const RegistryEntry& entry, Scope scope) {
    Value value = Value::Map{{"aid", entry.aid.hex()}, {"state", state_name(entry.state, scope)}};
    Value::List applets;
    for (const Aid& applet : entry.applets) {
        applets.emplace_back(applet.hex());
    }
    Value::List menu;
    for (const MenuStatus& item : entry.menu) {
        menu.emplace_back(Value::Map{{"position", item.position}, {"id", item.id}, {"enabled", item.enabled}});
    }
    const auto add = [&](bool present, std::string_view name, Value field) {
        return present ? value.set(name, std::move(field)) : value;
    };
    add(scope == Scope::applets || scope == Scope::card, "privileges", to_hex(entry.privileges));
    add(!entry.package.empty(), "package", entry.package.hex());
    add(entry.version.size() == 2, "version",
        entry.version.size() == 2 ? cat(entry.version[0], ".", entry.version[1]) : "");
    add(!entry.security_domain.empty(), "security_domain", entry.security_domain.hex());
    add(!applets.empty(), "applets", applets);
    add(!menu.empty(), "menu", menu);
    return value;
}

Apdu get_data(std::uint16_t tag, const Aid& instance) {
    Apdu apdu{cla_proprietary, ins::get_data, octet(tag >> 8), octet(tag)};
    if (tag == data_menu_parameters) {
        apdu.data = make_tlv(tag_aid, instance.octets());
    } else {
        apdu.le = 0;
    }
    return apdu;
}

Value decode_data(std::uint16_t tag, ByteView answer) {
    try {
        return decode_known_data(tag, without_tag(tag, answer));
    } catch (const Error&) {
        return {};
    }
}

}  // namespace ota::ram
