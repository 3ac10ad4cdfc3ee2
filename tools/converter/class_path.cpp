#include <algorithm>

#include <tools/converter/class_path.hpp>

namespace ota::converter {
namespace {

constexpr std::size_t max_lineage = 64;
constexpr std::size_t max_interfaces = 64;

Class from_api(const jc::ApiClass& api) {
    Class type{api.name, api.flags, api.token, {}, api.interfaces};
    for (const jc::ApiClass* above = &api; !above->superclass.empty(); above = jc::find_api_class(above->superclass)) {
        type.superclasses.push_back(above->superclass);
    }
    for (const jc::ApiMember& field : api.fields) {
        type.fields.push_back({field});
    }
    for (const jc::ApiMember& method : api.methods) {
        type.methods.push_back({method});
    }
    return type;
}

[[noreturn]] void refuse_unknown_class(std::string_view name, bool package_is_known) {
    const std::string cause = cat("uses ", dotted(name), ", which Java Card does not have");
    if (name.starts_with("java/lang/String")) {
        refuse(cause, "Keep text in a byte array, such as {'H', 'i'}");
    }
    if (name == "java/lang/Enum") {
        refuse("is an enum, which Java Card does not have", "Use constants of type byte");
    }
    if (name.starts_with("java/") || name.starts_with("javax/")) {
        refuse(cause, "Of Java's own classes, use only Object and the basic exceptions");
    }
    refuse(cat("uses ", dotted(name), ", which is unknown"),
           package_is_known ? "Compile against the same version of its package, and make the class public"
                            : cat("Give the export file of ", dotted(package_of(name)), " with --import"));
}

}  // namespace

const std::vector<Package>& standard_packages() {
    static const std::vector<Package> packages = [] {
        std::vector<Package> all;
        for (const jc::ApiPackage& api : jc::api_packages()) {
            all.push_back({api.name, api.id});
            std::ranges::transform(api.classes, std::back_inserter(all.back().classes), from_api);
        }
        return all;
    }();
    return packages;
}

ClassPath::ClassPath(const Package& own, const std::vector<Package>& imports) : own_(&own) {
    add(own);
    for (const std::vector<Package>* list : {&imports, &standard_packages()}) {
        for (const Package& each : *list) {
            add(each);
        }
    }
}

void ClassPath::add(const Package& package) {
    if (packages_.emplace(package.name, &package).second) {
        for (const Class& type : package.classes) {
            classes_.emplace(type.name, &type);
        }
    }
}

const Class& ClassPath::get(std::string_view name) const {
    const auto found = classes_.find(name);
    if (found == classes_.end()) {
        refuse_unknown_class(name, packages_.contains(package_of(name)));
    }
    return *found->second;
}

const Class* ClassPath::superclass(const Class& type) const {
    const Class* nearest = nullptr;
    for (const std::string& name : type.superclasses) {
        const Class& above = get(name);
        if (nearest == nullptr || above.superclasses.size() > nearest->superclasses.size()) {
            nearest = &above;
        }
    }
    return nearest;
}

std::vector<const Class*> ClassPath::lineage(const Class& type) const {
    std::vector<const Class*> all;
    for (const Class* each = &type; each != nullptr; each = superclass(*each)) {
        all.push_back(each);
        check_limit(all.size(), max_lineage, "levels of superclasses");
    }
    return all;
}

std::vector<const Class*> ClassPath::interfaces(const Class& type) const {
    std::vector<const Class*> all = lineage(type);
    const std::size_t classes = all.size();
    for (std::size_t next = 0; next < all.size(); ++next) {
        for (const std::string& name : all[next]->interfaces) {
            const Class& each = get(name);
            if (&each == &type || !each.is_interface()) {
                refuse_damaged(cat("cannot implement ", dotted(name)));
            }
            if (std::ranges::find(all, &each) == all.end()) {
                all.push_back(&each);
                check_limit(all.size() - classes, max_interfaces, "interfaces");
            }
        }
    }
    all.erase(all.begin(), all.begin() + static_cast<std::ptrdiff_t>(classes));
    return all;
}

bool ClassPath::is_a(const Class& type, std::string_view name) const {
    const auto is_it = [&](const Class* each) { return each->name == name; };
    return std::ranges::any_of(lineage(type), is_it) || std::ranges::any_of(interfaces(type), is_it);
}

Found ClassPath::find(std::string_view class_name, const jc::ApiMember& wanted) const {
    const Class& type = get(class_name);
    for (const auto& candidates : {lineage(type), interfaces(type)}) {
        for (const Class* owner : candidates) {
            for (const Member& member : wanted.descriptor.starts_with('(') ? owner->methods : owner->fields) {
                if (member.matches(wanted)) {
                    return {owner, &member};
                }
            }
        }
    }
    refuse(cat("uses ", dotted(class_name), ".", printable(wanted.name), ", which that class does not have on a card"),
           "Use only what the Java Card API or the library's export file has");
}

std::map<std::uint8_t, Found> ClassPath::virtual_methods(const Class& type) const {
    std::map<std::uint8_t, Found> table;
    for (const Class* owner : lineage(type)) {
        for (const Member& method : owner->methods) {
            if (method.is_virtual()) {
                table.emplace(method.token, Found{owner, &method});
            }
        }
    }
    return table;
}

}  // namespace ota::converter
