#include <set>

#include <lib23048/common/text.hpp>
#include <lib23048/common/tlv.hpp>
#include <lib23048/remote/install_parameters.hpp>
#include <lib23048/remote/shared/parameter_review.hpp>

namespace ota {
namespace {

constexpr std::uint32_t tag_system = 0xEF;
constexpr std::uint32_t tag_code_size = 0xC6;
constexpr std::uint32_t tag_volatile = 0xC7;
constexpr std::uint32_t tag_non_volatile = 0xC8;
constexpr std::uint32_t tag_applet_data = 0xC9;
constexpr std::uint32_t tag_sim_toolkit = 0xCA;
constexpr std::uint32_t tag_uicc = 0xEA;
constexpr std::uint32_t tag_uicc_toolkit = 0x80;
constexpr std::uint32_t tag_uicc_access = 0x81;
constexpr std::uint32_t tag_uicc_admin_access = 0x82;
constexpr std::string_view proprietary_minimum_security = "proprietary minimum security level";

void require_parameter(bool holds, std::string_view field, std::string_view cause, std::string_view remedy) {
    if (!holds) {
        throw Error(ErrorCode::invalid_argument, field, cause, remedy);
    }
}

/// GlobalPlatform 11.5.2.3.7 takes 4 octets above 32767. Release 5 knows only 2.
void append_size(Bytes& out, std::uint32_t tag, std::optional<std::uint32_t> size, bool release_5 = false) {
    if (size) {
        append_tlv(out, tag, big_endian(*size, *size <= (release_5 ? 0xFFFFU : 0x7FFFU) ? 2 : 4));
    }
}

std::optional<std::uint32_t> read_size(const std::vector<Tlv>& objects, std::uint32_t tag) {
    const auto value = find_tlv(objects, tag);
    if (value && value->size() != 2 && value->size() != 4) {
        throw Error(ErrorCode::malformed, cat("tag ", to_hex(octet(tag))), cat("has ", counted(value->size(), "octet")),
                    "A memory size has 2 or 4");
    }
    return value ? std::optional(static_cast<std::uint32_t>(from_big_endian(*value))) : std::nullopt;
}

Bytes encode_toolkit(const ToolkitParameters& toolkit) {
    const bool is_sim = toolkit.form == ToolkitForm::sim;
    Bytes out;
    if (is_sim) {
        append_lv(out, toolkit.access.empty() ? Bytes{0xFF} : toolkit.access[0].domain, "access domain");
    }
    append(out, {toolkit.priority, toolkit.timers, toolkit.menu_text_length, octet(toolkit.menu.size())});
    for (const MenuEntry& entry : toolkit.menu) {
        append(out, {entry.position, entry.id});
    }
    if (!is_sim || toolkit.channels || toolkit.minimum_security || !toolkit.tars.empty()) {
        out.push_back(toolkit.channels.value_or(0));
        append_lv(out, toolkit.minimum_security ? Bytes{0x01, toolkit.minimum_security->spi1} : Bytes(), "MSL");
    }
    Bytes tars;
    for (const Tar tar : toolkit.tars) {
        append_number(tars, tar.value(), 3);
    }
    // A Release 5 card knows no TAR list, not even an empty one.
    if (!is_sim || !tars.empty()) {
        append_lv(out, tars, "TAR list");
    }
    out.insert(out.end(), is_sim ? 0 : 1, toolkit.services);
    return out;
}

/// TS 102 226 8.2.1.3.2.4.1. A proprietary mechanism cannot be held, so only one who takes remarks may pass it over.
std::optional<MinimumSecurityLevel> read_minimum_security(Reader& reader, ParameterRemarks* remarks) {
    const ByteView level = reader.lv("minimum security level");
    if (remarks != nullptr && !level.empty() && level[0] >= 0x80 && level[0] != 0xFF) {
        remarks->unexplained.emplace_back(proprietary_minimum_security, to_bytes(level));
        return std::nullopt;
    }
    if (!level.empty() && (level.size() != 2 || level[0] != 0x01)) {
        reader.reject("minimum security level", level.size(), "is not 01 and an SPI1",
                      "Leave it empty, or write 02 01 and the SPI1");
    }
    return level.empty() ? std::nullopt : std::optional(MinimumSecurityLevel{level[1]});
}

ToolkitParameters parse_toolkit(ByteView value, ToolkitForm form, ParameterRemarks* remarks) {
    Reader reader(value, "toolkit parameters");
    ToolkitParameters toolkit{form};
    if (form == ToolkitForm::sim) {
        toolkit.access.push_back({{}, to_bytes(reader.lv("access domain"))});
    }
    toolkit.priority = reader.u8("priority");
    toolkit.timers = reader.u8("timers");
    toolkit.menu_text_length = reader.u8("menu text length");
    for (int count = reader.u8("menu entries"); count > 0; --count) {
        toolkit.menu.push_back({reader.u8("menu position"), reader.u8("menu identifier")});
    }
    if (!reader.empty()) {
        toolkit.channels = reader.u8("channels");
        toolkit.minimum_security = read_minimum_security(reader, remarks);
    }
    for (Reader tars(reader.empty() ? ByteView() : reader.lv("TAR list"), "TAR list"); !tars.empty();) {
        toolkit.tars.emplace_back(static_cast<std::uint32_t>(tars.number(3, "TAR")));
    }
    toolkit.services = form == ToolkitForm::uicc && !reader.empty() ? reader.u8("services") : 0;
    if (remarks != nullptr && !reader.empty()) {
        remarks->warnings.push_back(cat("The toolkit parameters go on for ", counted(reader.remaining(), "octet"),
                                        " after their last field, which a card ignores. Check the number of menu "
                                        "entries, and the lengths."));
    }
    return toolkit;
}

void append_access(Bytes& out, std::uint32_t tag, const std::vector<FileAccess>& list) {
    Bytes value;
    for (const FileAccess& access : list) {
        append_lv(value, access.adf.octets(), "AID");
        append_lv(value, access.domain, "access domain");
        value.push_back(0);  // No signature.
    }
    if (!list.empty()) {
        append_tlv(out, tag, value);
    }
}

std::vector<FileAccess> parse_access(std::optional<ByteView> value) {
    std::vector<FileAccess> list;
    for (Reader reader(value.value_or(ByteView()), "access parameters"); !reader.empty(); reader.lv("signature")) {
        const ByteView adf = reader.lv("AID");
        list.push_back({adf.empty() ? Aid() : Aid(adf), to_bytes(reader.lv("access domain"))});
    }
    return list;
}

void check_access(const std::vector<FileAccess>& list, std::string_view field) {
    for (const FileAccess& access : list) {
        const Bytes& domain = access.domain;
        const int type = domain.empty() ? -1 : domain[0];
        const std::size_t length = type == 0x00 || type == 0xFF ? 1 : type == 0x01 ? 3 : type == 0x02 ? 4 : 0;
        const bool proprietary = type >= 0x80 && type < 0xFF;
        const bool known = proprietary || (length != 0 && domain.size() == length);
        require_parameter(known, field, "is not an access domain",
                          "Use full (00), none (FF), 01 and two octets, or 02 and three");
    }
}

void add_access_value(Value& value, std::string_view name, const std::vector<FileAccess>& list) {
    Value::List entries;
    for (const FileAccess& access : list) {
        entries.emplace_back(cat(access.adf.hex(), access.adf.empty() ? "" : "=", to_hex(access.domain)));
    }
    value.set(name, std::move(entries));
}

/// TS 102 226 8.2.1.3.2.2 gives these a length of one octet, where GlobalPlatform 11.1.11 has BER.
std::vector<Tlv> uicc_objects(ByteView value) {
    try {
        return parse_tlvs(value, TagForm::ber, "UICC parameters (EA)");
    } catch (const Error&) {
        std::vector<Tlv> objects;
        for (Reader reader(value, "UICC parameters (EA)"); !reader.empty();) {
            objects.push_back({reader.u8("tag"), reader.lv("value")});
        }
        return objects;
    }
}

InstallParameters parse_parameters_field(ByteView field, ParameterRemarks* remarks) {
    const auto objects = parse_tlvs(field, TagForm::ber, "install parameters");
    const auto system =
        parse_tlvs(find_tlv(objects, tag_system).value_or(ByteView()), TagForm::ber, "system parameters (EF)");
    const auto uicc = uicc_objects(find_tlv(objects, tag_uicc).value_or(ByteView()));
    InstallParameters parameters{to_bytes(require_tlv(objects, tag_applet_data, "applet's parameters (C9)")),
                                 read_size(system, tag_non_volatile), read_size(system, tag_volatile)};
    if (const auto sim = find_tlv(system, tag_sim_toolkit)) {
        require_parameter(uicc.empty(), "install parameters", "have both CA and EA",
                          "Keep the one that suits the applet's toolkit package");
        parameters.toolkit = parse_toolkit(*sim, ToolkitForm::sim, remarks);
    } else if (!uicc.empty()) {
        const auto toolkit = find_tlv(uicc, tag_uicc_toolkit);
        parameters.toolkit = toolkit ? parse_toolkit(*toolkit, ToolkitForm::uicc, remarks) : ToolkitParameters();
        parameters.toolkit->access = parse_access(find_tlv(uicc, tag_uicc_access));
        parameters.toolkit->admin_access = parse_access(find_tlv(uicc, tag_uicc_admin_access));
    }
    return parameters;
}

}  // namespace

void check(const InstallParameters& parameters) {
    if (!parameters.toolkit) {
        return;
    }
    const ToolkitParameters& toolkit = *parameters.toolkit;
    require_parameter(toolkit.timers <= 8, "timers", cat("is ", toolkit.timers), "A card has at most 8");
    require_parameter(toolkit.channels.value_or(0) <= 7, "channels", cat("is ", toolkit.channels.value_or(0)),
                      "A card has at most 7");
    require_parameter(toolkit.services <= 8, "services", cat("is ", toolkit.services), "A card has at most 8");
    std::set<std::uint32_t> seen;
    for (const MenuEntry& entry : toolkit.menu) {
        require_parameter(entry.id < 0x80 && (entry.id == 0 || seen.insert(entry.id).second), "menu",
                          cat("identifier ", entry.id, " is above 127, or comes twice"),
                          "Use 1 to 127 once each, or 0 to let the card choose");
    }
    seen.clear();
    for (const Tar tar : toolkit.tars) {
        require_parameter(seen.insert(tar.value()).second, "applet_tars", cat(tar.hex(), " comes twice"),
                          "Give each once");
    }
    check_access(toolkit.access, "access");
    check_access(toolkit.admin_access, "admin_access");
    const bool needs_uicc = toolkit.services != 0 || !toolkit.admin_access.empty() || toolkit.access.size() > 1 ||
                            (!toolkit.access.empty() && !toolkit.access[0].adf.empty());
    require_parameter(toolkit.form == ToolkitForm::uicc || !needs_uicc, "toolkit",
                      "the SIM form has no services, no administrative access and no ADFs",
                      "Leave those out, or use the UICC form");
}

Bytes encode(const InstallParameters& parameters) {
    check(parameters);
    const auto& toolkit = parameters.toolkit;
    Bytes system;
    const bool is_sim = toolkit && toolkit->form == ToolkitForm::sim;
    append_size(system, tag_non_volatile, parameters.non_volatile_memory, is_sim);
    append_size(system, tag_volatile, parameters.volatile_memory, is_sim);
    if (toolkit && is_sim) {
        append_tlv(system, tag_sim_toolkit, encode_toolkit(*toolkit));
    }
    Bytes out = system.empty() ? Bytes() : make_tlv(tag_system, system);
    append_tlv(out, tag_applet_data, parameters.applet_data);
    if (toolkit && toolkit->form == ToolkitForm::uicc) {
        Bytes uicc = make_tlv(tag_uicc_toolkit, encode_toolkit(*toolkit));
        append_access(uicc, tag_uicc_access, toolkit->access);
        append_access(uicc, tag_uicc_admin_access, toolkit->admin_access);
        append_tlv(out, tag_uicc, uicc);
    }
    return out;
}

InstallParameters parse_install_parameters(ByteView field) {
    return parse_parameters_field(field, nullptr);
}

InstallParameters parse_install_parameters(ByteView field, ParameterRemarks& remarks) {
    return parse_parameters_field(field, &remarks);
}

Value to_value(const InstallParameters& parameters, const ParameterRemarks& remarks) {
    Value value = to_value(parameters);
    for (const auto& [name, octets] : remarks.unexplained) {
        if (name == proprietary_minimum_security) {
            value.set("minimum_security", "proprietary");
        }
    }
    return value;
}

Value to_value(const InstallParameters& parameters) {
    Value value = Value::Map{{"applet_data", to_hex(parameters.applet_data)},
                             {"non_volatile_memory", parameters.non_volatile_memory},
                             {"volatile_memory", parameters.volatile_memory},
                             {"toolkit", "none"}};
    if (!parameters.toolkit) {
        return value;
    }
    const ToolkitParameters& toolkit = *parameters.toolkit;
    Value::List menu;
    for (const MenuEntry& entry : toolkit.menu) {
        menu.emplace_back(cat(entry.position, "=", entry.id));
    }
    Value::List tars;
    for (const Tar tar : toolkit.tars) {
        tars.emplace_back(tar.hex());
    }
    value.set("toolkit", toolkit.form == ToolkitForm::sim ? "sim" : "uicc")
        .set("priority", toolkit.priority)
        .set("timers", toolkit.timers);
    value.set("menu_text_length", toolkit.menu_text_length)
        .set("menu", std::move(menu))
        .set("channels", toolkit.channels)
        .set("services", toolkit.services);
    value.set("minimum_security", toolkit.minimum_security ? to_hex(toolkit.minimum_security->spi1) : "none")
        .set("applet_tars", std::move(tars));
    add_access_value(value, "access", toolkit.access);
    add_access_value(value, "admin_access", toolkit.admin_access);
    return value;
}

Bytes encode(const LoadParameters& parameters) {
    Bytes system;
    append_size(system, tag_code_size, parameters.code_size);
    append_size(system, tag_non_volatile, parameters.non_volatile_memory);
    append_size(system, tag_volatile, parameters.volatile_memory);
    return system.empty() ? Bytes() : make_tlv(tag_system, system);
}

LoadParameters parse_load_parameters(ByteView field) {
    const auto objects = parse_tlvs(field, TagForm::ber, "load parameters");
    const auto system =
        parse_tlvs(find_tlv(objects, tag_system).value_or(ByteView()), TagForm::ber, "system parameters (EF)");
    return {read_size(system, tag_code_size), read_size(system, tag_non_volatile), read_size(system, tag_volatile)};
}

}  // namespace ota
