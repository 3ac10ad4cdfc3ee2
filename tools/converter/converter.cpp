#include <algorithm>
#include <set>

#include <tools/converter/class_file.hpp>
#include <tools/converter/components.hpp>
#include <tools/converter/converter.hpp>
#include <tools/converter/export_file.hpp>
#include <tools/converter/pool_writer.hpp>
#include <tools/converter/static_initializer.hpp>
#include <tools/converter/subset.hpp>

namespace ota::converter {
namespace {

using Components = std::map<std::uint8_t, Bytes>;

/// For following the values of a whole package.
constexpr std::size_t max_analysis_steps = 10'000'000;

[[noreturn]] void refuse_request(std::string_view what, std::string_view cause, std::string_view remedy) {
    throw Error(ErrorCode::invalid_argument, what, cause, remedy);
}

/// Null unless the class can be installed.
const Member* install_method(const ClassPath& path, const Class& type) {
    const auto found = std::ranges::find_if(type.methods, [](const Member& method) {
        return method.matches({"install", "([BSB)V"}) && method.has(acc::is_static);
    });
    const bool is_applet = !type.has(acc::is_abstract) && path.is_a(type, "javacard/framework/Applet");
    return is_applet && found != type.methods.end() ? &*found : nullptr;
}

void check_applets(const ClassPath& path, const std::vector<AppletClass>& applets) {
    const Package& own = path.own();
    std::vector<std::string> candidates;
    for (const Class& type : own.classes) {
        if (install_method(path, type) != nullptr) {
            candidates.push_back(dotted(type.name));
        }
    }
    if (applets.empty() && !candidates.empty()) {
        refuse_request(candidates[0], "is an applet, and has no AID", cat("Give --applet ", candidates[0], "=AID"));
    }
    check_limit(applets.size(), 255, "applets");
    std::set<Aid> aids{own.id.aid};
    for (const auto& [name, aid] : applets) {
        if (std::ranges::count(candidates, dotted(name)) == 0) {
            refuse_request(dotted(name), "is not an applet of this package",
                           candidates.empty()
                               ? "An applet extends Applet, and has a static install(byte[], short, byte)"
                               : suggest(dotted(name), candidates));
        }
        if (!starts_with(aid.octets(), own.id.aid.octets().first(5)) || !aids.insert(aid).second) {
            refuse_request(dotted(name), cat("cannot have the AID ", aid.hex()),
                           "Give it one of its own that starts with the first 5 octets of the package's");
        }
    }
}

void check_identity(const Package& own, const std::vector<Package>& imports) {
    check_limit(own.classes.size(), max_classes, "classes");
    std::set<std::string_view> names;
    for (const Class& type : own.classes) {
        if (package_of(type.name) != own.name || !names.insert(type.name).second) {
            refuse_damaged(cat(dotted(type.name), " is of another package, or comes twice"));
        }
    }
    for (const std::vector<Package>* list : {&imports, &standard_packages()}) {
        for (const Package& other : *list) {
            if (other.id.aid == own.id.aid && other.name != own.name) {
                refuse_request(dotted(own.name), cat("has the AID of ", dotted(other.name)), "Give it one of its own");
            }
        }
    }
}

void translate_methods(Layout& layout) {
    std::size_t steps_left = max_analysis_steps;
    for (const Class* type : layout.classes.all) {
        for (const Member& method : type->methods) {
            if (!type->is_interface()) {
                layout.methods.push_back(translate(layout.path, *type, method, layout.pool, steps_left));
            }
        }
    }
}

void append_package_info(Bytes& out, const PackageId& id) {
    append(out, {id.minor, id.major});
    append_lv(out, id.aid.octets(), "AID");
}

Bytes applet_component(const Layout& layout, const std::vector<AppletClass>& applets) {
    Bytes out{octet(applets.size())};
    for (const auto& [name, aid] : applets) {
        append_lv(out, aid.octets(), "AID");
        append_u2(out, {layout.offsets.at(install_method(layout.path, layout.path.get(name)))});
    }
    return out;
}

Components write_components(Layout& layout, const std::vector<AppletClass>& applets) {
    const MethodComponent methods = method_component(layout);
    const StaticFieldComponent statics = static_field_component(layout);
    Components parts{{component::method, methods.methods},
                     {component::reference_location, methods.reference_locations},
                     {component::static_field, statics.fields}};
    parts[component::classes] = class_component(layout);
    parts[component::constant_pool] = constant_pool_component(layout);
    parts[component::descriptor] = descriptor_component(layout);
    Bytes& header = parts[component::header] = {0xDE, 0xCA, 0xFF, 0xED, 1, 2, 0};
    if (!layout.classes.exported.empty()) {
        parts[component::exports] = export_component(layout);
        header.back() |= 0x02U;
    }
    if (!applets.empty()) {
        parts[component::applet] = applet_component(layout, applets);
        header.back() |= 0x04U;
    }
    append_package_info(header, layout.path.own().id);
    Bytes& imports = parts[component::imports] = {octet(layout.imports.list().size())};
    for (const PackageId& id : layout.imports.list()) {
        append_package_info(imports, id);
    }
    parts[component::directory].resize(31);
    Bytes sizes;
    for (std::uint8_t tag = component::header; tag <= component::descriptor; ++tag) {
        append_u2(sizes, {parts.contains(tag) ? parts[tag].size() : 0});
    }
    parts[component::directory] = joined({sizes, statics.sizes, Bytes{imports[0], octet(applets.size()), 0}});
    return parts;
}

Bytes list_places(const Layout& layout) {
    std::string text;
    for (const CardMethod& method : layout.methods) {
        const std::size_t start = layout.offsets.at(method.member);
        text += cat(start, "\t", place_of(*method.owner, method.member->name), "\n");
        for (const auto& [offset, line] : method.lines) {
            text += cat(start + method.header.size() + offset, "\t", place_of(*method.owner, method.member->name, line),
                        "\n");
        }
    }
    return to_bytes(as_bytes(text));
}

Bytes write_cap(Layout& layout, const std::vector<AppletClass>& applets) {
    const Components parts = write_components(layout, applets);
    std::vector<NamedFile> files;
    for (const auto& [tag, name] : cap_components()) {
        if (const auto part = parts.find(tag); part != parts.end()) {
            check_limit(part->second.size(), 0xFFFF, cat("octets in its ", name, " component"));
            files.push_back({cat(layout.path.own().name, "/javacard/", name, ".cap"),
                             joined({Bytes{tag}, big_endian(part->second.size(), 2), part->second})});
        }
    }
    files.push_back({std::string(places_file), list_places(layout)});
    return write_archive(files);
}

Converted convert_package(Package& package, const std::vector<AppletClass>& applets,
                          const std::vector<Package>& imports) {
    check_identity(package, imports);
    const ClassPath path(package, imports);
    for (Class& type : package.classes) {
        // javac has put their values wherever they are used, as in 'static final int SIZE = 4'.
        std::erase_if(type.fields, [](const Member& field) {
            return field.constant && (field.descriptor == "I" || field.descriptor == "C");
        });
        check_declarations(path, type);
    }
    check_applets(path, applets);
    for (Class& type : package.classes) {
        run_static_initializer(type, applets.empty());
    }
    Layout layout{path, assign_tokens(package, path, applets.empty())};
    if (applets.empty() && layout.classes.exported.empty()) {
        refuse("has neither an applet nor a public class", "Make public what other packages are to use");
    }
    for (const Class* type : layout.classes.exported) {
        check_exportable(path, *type);
    }
    translate_methods(layout);
    return {write_cap(layout, applets), write_export_file(path, layout.classes.exported, applets.empty()),
            !layout.classes.exported.empty()};
}

}  // namespace

Converted convert(Package package, const std::vector<AppletClass>& applets, const std::vector<Package>& imports) {
    return at_place([&] { return cat("package ", dotted(package.name)); },
                    [&] { return convert_package(package, applets, imports); });
}

std::vector<NamedFile> make_stubs(const std::vector<Package>& imports) {
    const Package none;
    const ClassPath path(none, imports);
    std::vector<NamedFile> stubs;
    for (const std::vector<Package>* list : {&imports, &standard_packages()}) {
        for (const Package& package : *list) {
            for (const Class& type : package.classes) {
                if (type.name.starts_with("java/") || &path.package(type) != &package) {
                    continue;
                }
                at_place([&] { return place_of(type); },
                         [&] {
                             const Class* above = path.superclass(type);
                             const bool is_checked = path.is_a(type, "java/lang/Exception") &&
                                                     !path.is_a(type, "java/lang/RuntimeException");
                             stubs.push_back(
                                 {type.name + ".class",
                                  write_stub(type, above != nullptr ? above->name : "java/lang/Object", is_checked)});
                         });
            }
        }
    }
    return stubs;
}

}  // namespace ota::converter
