#include <tools/card/machine/classes.hpp>

namespace ota::jc {

void Class::add_supertype(const Class& other) {
    for (const Class* each : other.supertypes) {
        if (!is_a(*each)) {
            supertypes.push_back(each);
        }
    }
    is_shareable = is_shareable || other.is_shareable;
}

void Class::extend(const Class& parent) {
    superclass = &parent;
    add_supertype(parent);
    first_cell = cells = parent.cells;
    public_methods = parent.public_methods;
    if (parent.package == package) {
        package_methods = parent.package_methods;
    }
}

const Method* Class::virtual_method(std::uint8_t token, const Package* caller) const {
    if (token < first_package_token) {
        return token < public_methods.size() ? public_methods[token] : nullptr;
    }
    // A subclass in another package cannot override it.
    const Class* type = this;
    while (type != nullptr && type->package != caller) {
        type = type->superclass;
    }
    const std::size_t index = token - first_package_token;
    return type != nullptr && index < type->package_methods.size() ? type->package_methods[index] : nullptr;
}

const Method* Class::interface_method(const Class& interface, std::uint8_t token) const {
    for (const Class* type = this; type != nullptr; type = type->superclass) {
        for (const ImplementedInterface& each : type->interfaces) {
            if (each.type == &interface && token < each.slots.size() && each.slots[token] < public_methods.size()) {
                return public_methods[each.slots[token]];
            }
        }
    }
    return nullptr;
}

std::vector<std::string_view> parameters_of(std::string_view descriptor) {
    std::vector<std::string_view> parameters;
    for (std::size_t start = 1; descriptor.at(start) != ')'; start += parameters.back().size()) {
        const std::size_t letter = descriptor.find_first_not_of('[', start);
        const std::size_t last = descriptor.at(letter) == 'L' ? descriptor.find(';', letter) : letter;
        parameters.push_back(descriptor.substr(start, last + 1 - start));
    }
    return parameters;
}

}  // namespace ota::jc
