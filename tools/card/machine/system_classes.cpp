#include <lib23048/common/text.hpp>
#include <tools/card/machine/call.hpp>
#include <tools/card/machine/core.hpp>

namespace ota::jc {
namespace {

constexpr std::string_view throwable_name = "java/lang/Throwable";

Word set_reason(Call& call) {
    call.machine().core().object(call.self()).reason = call.short_at(1);
    return 0;
}

/// What every exception has without being bound.
Native throwable_method(const Class& type, std::string_view signature) {
    if (signature == "<init>()V") {
        return [](Call&) { return Word{}; };
    }
    if (signature == "<init>(S)V" || signature == "setReason(S)V") {
        return set_reason;
    }
    if (signature == "getReason()S") {
        return [](Call& call) { return call.machine().core().object(call.self()).reason; };
    }
    if (signature == "throwIt(S)V") {
        return [&type](Call& call) -> Word { call.raise(type.name, call.short_at(0)); };
    }
    return {};
}

Native find_native(const Library& library, const Class& type, const ApiMember& member) {
    const std::string signature = member.name + member.descriptor;
    // The superclasses come first among the supertypes, nearest first.
    for (const Class* each : type.supertypes) {
        const NativeClass* bound = each == &type || member.is_virtual() ? library.find(each->name) : nullptr;
        if (bound != nullptr && bound->methods.contains(signature)) {
            return bound->methods.at(signature);
        }
    }
    const bool is_throwable =
        std::ranges::any_of(type.supertypes, [](const Class* each) { return each->name == throwable_name; });
    return is_throwable ? throwable_method(type, signature) : Native();
}

template <typename T>
T& grown_to(std::vector<T>& table, std::size_t index) {
    table.resize(std::max(table.size(), index + 1));
    return table[index];
}

}  // namespace

SystemClasses::SystemClasses(const Library& library)
    : object_(&link(library, "java/lang/Object")), throwable_(&link(library, throwable_name)) {
    for (const ApiPackage& package : api_packages()) {
        if (library.offers(package.name)) {
            for (const ApiClass& type : package.classes) {
                link(library, type.name);
            }
        }
    }
    for (const auto& [name, bound] : library.classes()) {
        link(library, name);
    }
}

const Class* SystemClasses::find(std::string_view name) const {
    const auto found = classes_.find(name);
    return found != classes_.end() ? &found->second : nullptr;
}

const Class& SystemClasses::at(std::string_view name) const {
    const Class* type = find(name);
    if (type == nullptr) {
        throw Fault(cat("this card lacks the class ", name));
    }
    return *type;
}

const Class& SystemClasses::link(const Library& library, std::string_view name) {
    if (const Class* known = find(name)) {
        return *known;
    }
    const ApiClass* api = find_api_class(name);
    const NativeClass* defined = library.find(name);
    if (api == nullptr && defined == nullptr) {
        throw Error(ErrorCode::internal, name, "is neither in the API table nor defined", "Report this");
    }
    Class& type = classes_[std::string(name)];
    type.name = name;
    type.api = api;
    type.supertypes = {&type};
    type.is_interface = api != nullptr && api->is_interface();
    type.is_shareable = api != nullptr && (api->flags & acc::is_shareable) != 0;
    if (const std::string& parent = api != nullptr ? api->superclass : defined->superclass; !parent.empty()) {
        type.extend(link(library, parent));
    }
    for (const std::string& interface : api != nullptr ? api->interfaces : defined->interfaces) {
        type.add_supertype(link(library, interface));
    }
    if (type.is_interface) {
        return type;
    }
    if (api == nullptr) {
        for (const Method*& method : type.public_methods) {
            method = method != nullptr ? add_method(library, type, *method->named_in, *method->api) : nullptr;
        }
    } else {
        for (const ApiMember& member : api->methods) {
            grown_to(member.is_virtual() ? type.public_methods : type.static_methods, member.token) =
                add_method(library, type, type, member);
        }
    }
    for (const Class* each : type.supertypes) {
        if (each->is_interface && each->api != nullptr) {
            implement(library, type, *each);
        }
    }
    return type;
}

void SystemClasses::implement(const Library& library, Class& type, const Class& interface) {
    ImplementedInterface implemented{&interface};
    for (const ApiMember& member : interface.api->methods) {
        const auto same = std::ranges::find_if(type.public_methods, [&](const Method* method) {
            return method != nullptr && method->api->name == member.name &&
                   method->api->descriptor == member.descriptor;
        });
        grown_to(implemented.slots, member.token) = static_cast<std::uint16_t>(same - type.public_methods.begin());
        if (same == type.public_methods.end()) {
            type.public_methods.push_back(add_method(library, type, interface, member));
        }
    }
    type.interfaces.push_back(std::move(implemented));
}

const Method* SystemClasses::add_method(const Library& library, const Class& type, const Class& named_in,
                                        const ApiMember& member) {
    const auto parameters = parameters_of(member.descriptor);
    const bool has_this = member.name == "<init>" || (member.flags & acc::is_static) == 0;
    const auto words = parameters.size() + std::ranges::count(parameters, "I") + (has_this ? 1 : 0);
    return &methods_.emplace_back(Method{.argument_words = static_cast<std::uint8_t>(words),
                                         .named_in = &named_in,
                                         .api = &member,
                                         .is_constructor = member.name == "<init>",
                                         .has_result = !member.descriptor.ends_with(")V"),
                                         .native = find_native(library, type, member)});
}

}  // namespace ota::jc
