#include <algorithm>

#include <tools/converter/tokens.hpp>

namespace ota::converter {
namespace {

void number_fields(Class& type) {
    // Visible numbers, visible references, hidden references, hidden numbers: so the references are together.
    std::ranges::stable_sort(type.fields, {}, [](const Member& field) {
        const int reference = field.is_reference() ? 1 : 0;
        return field.has(acc::is_static) ? 4 : field.is_visible() ? reference : 3 - reference;
    });
    std::size_t instance = 0;
    std::size_t statics = 0;
    for (Member& field : type.fields) {
        if (!field.has(acc::is_static)) {
            field.token = static_cast<std::uint8_t>(instance++);
        } else if (!field.constant && field.is_visible() && type.has(acc::is_public)) {
            field.token = static_cast<std::uint8_t>(statics++);
        }
    }
    check_limit(instance, 255, "instance fields");
    check_limit(statics, 255, "public and protected static fields");
}

void number_static_methods(Class& type) {
    std::size_t count = 0;
    for (Member& method : type.methods) {
        if (!method.is_virtual() && method.is_visible() && type.has(acc::is_public)) {
            method.token = static_cast<std::uint8_t>(count++);
        }
    }
    check_limit(count, 255, "public and protected static methods");
}

void add_open_methods(Class& type, const ClassPath& path, const std::map<std::uint8_t, Found>& inherited) {
    for (const Class* interface : path.interfaces(type)) {
        for (const Member& wanted : interface->methods) {
            if (std::ranges::any_of(inherited, [&](const auto& each) { return each.second.member->matches(wanted); }) ||
                std::ranges::any_of(type.methods, [&](const Member& each) { return each.matches(wanted); })) {
                continue;
            }
            if (!type.has(acc::is_abstract)) {
                refuse(cat("lacks ", place_of(*interface, wanted.name)),
                       "Compile against the stubs of 'ota cap stubs'");
            }
            type.methods.push_back({{wanted.name, wanted.descriptor, acc::is_public | acc::is_abstract}});
        }
    }
}

void number_virtual_methods(Class& type, const ClassPath& path) {
    std::map<std::uint8_t, Found> inherited;
    if (!type.is_interface()) {
        inherited = path.virtual_methods(*path.superclass(type));
    }
    add_open_methods(type, path, inherited);
    std::size_t next_public = 0;
    std::size_t next_package = first_package_token;
    for (const auto& [token, found] : inherited) {
        (token < first_package_token ? next_public : next_package) = token + 1U;
    }
    for (Member& method : type.methods) {
        if (!method.is_virtual()) {
            continue;
        }
        const auto overridden =
            std::ranges::find_if(inherited, [&](const auto& each) { return each.second.member->matches(method); });
        if (overridden == inherited.end()) {
            method.token = static_cast<std::uint8_t>((method.is_visible() ? next_public : next_package)++);
        } else if (overridden->second.member->is_visible() == method.is_visible()) {
            method.token = overridden->first;
        } else {
            throw Error(ErrorCode::malformed, place_of(type, method.name, method.code.line_at(0)),
                        "makes a package-visible method public or protected, which Java Card does not allow",
                        "Give it the same access in both classes");
        }
    }
    check_limit(next_public, 128, "public and protected virtual methods");
    check_limit(next_package - first_package_token, 127, "package-visible virtual methods");
}

}  // namespace

ClassOrder assign_tokens(Package& own, const ClassPath& path, bool is_library) {
    std::map<std::tuple<bool, std::size_t, std::string_view>, Class*> sorted;
    for (Class& type : own.classes) {
        const std::size_t depth = (type.is_interface() ? path.interfaces(type) : path.lineage(type)).size();
        sorted[{!type.is_interface(), depth, type.name}] = &type;
    }
    ClassOrder order;
    std::vector<Class*> other_public;
    for (const auto& entry : sorted) {
        Class& type = *entry.second;
        at_place([&] { return place_of(type); },
                 [&] {
                     number_fields(type);
                     number_static_methods(type);
                     number_virtual_methods(type, path);
                 });
        if (path.is_a(type, "javacard/framework/Shareable")) {
            type.flags |= acc::is_shareable;
        }
        order.all.push_back(&type);
        // A package with applets exports only its shareable interfaces, and a token is an index of the exports.
        if (type.has(acc::is_public) && (is_library || (type.is_interface() && type.has(acc::is_shareable)))) {
            type.token = static_cast<std::uint8_t>(order.exported.size());
            order.exported.push_back(&type);
        } else if (type.has(acc::is_public)) {
            other_public.push_back(&type);
        }
    }
    std::size_t next = order.exported.size();
    for (Class* type : other_public) {
        type->token = static_cast<std::uint8_t>(next++);
    }
    return order;
}

}  // namespace ota::converter
