#pragma once

#include <tools/converter/model.hpp>

namespace ota::converter {

/// A field or method, with the class that has it.
struct Found {
    const Class* owner = nullptr;
    const Member* member = nullptr;
};

/// Every class that a package can name: its own, those of the export files given, and the standard ones.
class ClassPath {
public:
    /// The packages must outlive this, and their classes stay where they are. An import hides a standard package.
    ClassPath(const Package& own, const std::vector<Package>& imports);

    const Package& own() const { return *own_; }
    bool is_own(const Class& type) const { return package_of(type.name) == own_->name; }
    /// These refuse what is not there.
    const Class& get(std::string_view name) const;
    Found find(std::string_view class_name, const jc::ApiMember& wanted) const;

    const Package& package(const Class& type) const { return *packages_.at(package_of(type.name)); }
    /// Null for Object.
    const Class* superclass(const Class& type) const;
    /// The class itself, then its superclasses up to Object.
    std::vector<const Class*> lineage(const Class& type) const;
    /// All that it implements or extends, however indirectly.
    std::vector<const Class*> interfaces(const Class& type) const;
    bool is_a(const Class& type, std::string_view name) const;
    /// The virtual methods that an instance has, by token.
    std::map<std::uint8_t, Found> virtual_methods(const Class& type) const;

private:
    void add(const Package& package);

    const Package* own_;
    std::map<std::string_view, const Package*> packages_;
    std::map<std::string_view, const Class*> classes_;
};

const std::vector<Package>& standard_packages();

}  // namespace ota::converter
