#include <algorithm>
#include <map>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/remote/load_file.hpp>

namespace ota {
namespace {

enum ComponentTag : std::uint8_t {
    header_tag = 1,
    directory_tag,
    applet_tag,
    import_tag,
    constant_pool_tag,
    class_tag,
    method_tag,
    static_field_tag,
    ref_location_tag,
    export_tag,
    descriptor_tag,
    debug_tag,
    static_resources_tag,
};

constexpr CapComponent components_in_order[] = {{header_tag, "Header"},
                                                {directory_tag, "Directory"},
                                                {import_tag, "Import"},
                                                {applet_tag, "Applet"},
                                                {class_tag, "Class"},
                                                {method_tag, "Method"},
                                                {static_field_tag, "StaticField"},
                                                {export_tag, "Export"},
                                                {constant_pool_tag, "ConstantPool"},
                                                {ref_location_tag, "RefLocation"},
                                                {static_resources_tag, "StaticResources"},
                                                {descriptor_tag, "Descriptor"},
                                                {debug_tag, "Debug"}};

constexpr std::uint32_t cap_magic = 0xDECAFFED;
constexpr std::uint8_t flag_export = 0x02;
constexpr std::uint8_t flag_applet = 0x04;
constexpr std::uint8_t flag_extended = 0x08;
constexpr std::uint8_t first_custom_tag = 0x80;
constexpr std::string_view damaged_remedy = "Convert the package again, or get an undamaged copy";

using Components = std::map<std::uint8_t, ByteView>;

Components split_components(ByteView joined_components) {
    Components components;
    for (Reader reader(joined_components, "load file"); !reader.empty();) {
        const std::uint8_t tag = reader.u8("component tag");
        if ((components.empty() && tag != header_tag) || tag == 0 ||
            (tag > static_resources_tag && tag < first_custom_tag) || components.contains(tag)) {
            reader.reject(
                "component tag", 1,
                cat(to_hex(tag), components.empty() ? " is not that of a Header" : " is unknown, or comes twice"),
                components.empty() ? "Give a Java Card .cap or .ijc file" : damaged_remedy);
        }
        components[tag] = reader.take(reader.number(cap_size_length(tag), "component size"), "component");
        if (tag == header_tag && components[tag].size() > 6 && (components[tag][6] & flag_extended) != 0) {
            throw Error(ErrorCode::limit_exceeded, "Header", "marks the extended CAP format",
                        "Convert to the compact format");
        }
    }
    return components;
}

PackageId read_package_id(Reader& reader) {
    const std::uint8_t minor = reader.u8("minor version");
    const std::uint8_t major = reader.u8("major version");
    return {Aid(reader.lv("AID")), major, minor};
}

void append_package_id(Bytes& out, const PackageId& package) {
    append(out, {package.minor, package.major});
    append_lv(out, package.aid.octets(), "AID");
}

void check_against_directory(Components& components, bool lists_static_resources) {
    Reader directory(components[directory_tag], "Directory component");
    for (std::uint8_t tag = header_tag; tag <= (lists_static_resources ? static_resources_tag : export_tag); ++tag) {
        const std::size_t listed = directory.number(cap_size_length(tag), "component size");
        const std::size_t found = components.contains(tag) ? components[tag].size() : 0;
        const bool needed = tag != applet_tag && tag < export_tag;
        const bool is_loaded = tag != descriptor_tag && tag != debug_tag;
        if (is_loaded && (listed != found || (needed && !components.contains(tag)))) {
            throw Error(ErrorCode::malformed,
                        cat(std::ranges::find(components_in_order, tag, &CapComponent::tag)->name, " component"),
                        found == 0 ? "is missing" : cat("has ", found, " octets, but the Directory says ", listed),
                        damaged_remedy);
        }
    }
}

void append_component(Bytes& out, std::uint8_t tag, ByteView body) {
    out.push_back(tag);
    append_number(out, body.size(), cap_size_length(tag));
    append(out, body);
}

}  // namespace

std::string PackageId::version() const {
    return cat(major, ".", minor);
}

std::span<const CapComponent> cap_components() {
    return components_in_order;
}

std::size_t cap_size_length(std::uint8_t tag) {
    return tag == static_resources_tag ? 4 : 2;
}

LoadFile parse_load_file(ByteView joined_components) {
    Components components = split_components(joined_components);
    Reader header(components[header_tag], "Header component");
    if (header.u32("magic") != cap_magic) {
        header.reject("magic", 4, "is not DECAFFED", "Give a Java Card .cap or .ijc file");
    }
    const std::uint8_t minor = header.u8("minor format");
    const std::uint8_t major = header.u8("major format");
    header.u8("flags");
    LoadFile file{read_package_id(header)};
    check_against_directory(components, major == 2 && minor >= 3);
    Reader imports(components[import_tag], "Import component");
    for (int count = imports.u8("count"); count > 0; --count) {
        file.imports.push_back(read_package_id(imports));
    }
    imports.expect_end();
    if (components.contains(applet_tag)) {
        Reader applets(components[applet_tag], "Applet component");
        for (int count = applets.u8("count"); count > 0; --count) {
            file.applets.emplace_back(applets.lv("AID"));
            if (applets.u16("install method") >= components[method_tag].size()) {
                applets.reject("install method", 2, "lies outside the Method component", damaged_remedy);
            }
        }
        applets.expect_end();
    }
    for (const auto& [tag, name] : components_in_order) {
        if (components.contains(tag) && tag != descriptor_tag && tag != debug_tag) {
            append_component(file.content, tag, components[tag]);
        }
    }
    return file;
}

LoadFile make_empty_load_file(const PackageId& package, const std::vector<Aid>& applets,
                              const std::vector<PackageId>& imports, std::size_t size) {
    std::map<std::uint8_t, Bytes> bodies{{constant_pool_tag, Bytes(2)},
                                         {class_tag, {}},
                                         {method_tag, Bytes(std::clamp<std::size_t>(size, 2, 0xFFFF))},
                                         {static_field_tag, Bytes(10)},
                                         {ref_location_tag, Bytes(4)},
                                         {directory_tag, Bytes(31)}};
    bodies[header_tag] =
        joined({big_endian(cap_magic, 4), Bytes{0x01, 0x02, applets.empty() ? flag_export : flag_applet}});
    append_package_id(bodies[header_tag], package);
    bodies[import_tag] = {octet(imports.size())};
    for (const PackageId& import : imports) {
        append_package_id(bodies[import_tag], import);
    }
    bodies[applets.empty() ? export_tag : applet_tag] = {octet(applets.size())};
    for (const Aid& applet : applets) {
        append_lv(bodies[applet_tag], applet.octets(), "AID");
        append_number(bodies[applet_tag], 1, 2);
    }
    Bytes directory;
    for (std::uint8_t tag = header_tag; tag <= descriptor_tag; ++tag) {
        append_number(directory, bodies.contains(tag) ? bodies[tag].size() : 0, 2);
    }
    bodies[directory_tag] = joined({directory, Bytes(6), Bytes{octet(imports.size()), octet(applets.size()), 0}});
    Bytes all;
    for (const auto& [tag, body] : bodies) {
        append_component(all, tag, body);
    }
    return parse_load_file(all);
}

std::string_view standard_package_name(const Aid& aid) {
    // Java Card's own, those of TS 101 220 annexes A and E, and GlobalPlatform's.
    constexpr Named<std::string_view> names[] = {{"A0000000620001", "java.lang"},
                                                 {"A0000000620002", "java.io"},
                                                 {"A0000000620101", "javacard.framework"},
                                                 {"A0000000620102", "javacard.security"},
                                                 {"A0000000620201", "javacardx.crypto"},
                                                 {"A00000015100", "org.globalplatform"},
                                                 {"A0000000090003FFFFFFFF8910710001", "sim.access"},
                                                 {"A0000000090003FFFFFFFF8910710002", "sim.toolkit"},
                                                 {"A0000000090005FFFFFFFF8911000000", "uicc.access"},
                                                 {"A0000000090005FFFFFFFF8911010000", "uicc.access.fileadministration"},
                                                 {"A0000000090005FFFFFFFF8912000000", "uicc.toolkit"},
                                                 {"A0000000090005FFFFFFFF8913000000", "uicc.system"},
                                                 {"A0000000871005FFFFFFFF8913100000", "uicc.usim.access"},
                                                 {"A0000000871005FFFFFFFF8913200000", "uicc.usim.toolkit"}};
    return name_in(names, aid.hex());
}

Value to_value(const LoadFile& file) {
    Value::List applets;
    for (const Aid& applet : file.applets) {
        applets.emplace_back(applet.hex());
    }
    Value::List imports;
    for (const PackageId& import : file.imports) {
        imports.emplace_back(import.aid.hex());
    }
    return Value::Map{{"package_aid", file.package.aid.hex()},
                      {"version", file.package.version()},
                      {"applets", std::move(applets)},
                      {"imports", std::move(imports)},
                      {"load_file", to_hex(file.content)}};
}

}  // namespace ota
