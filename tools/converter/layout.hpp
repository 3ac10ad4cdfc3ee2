#pragma once

#include <tools/converter/tokens.hpp>
#include <tools/converter/translation.hpp>

namespace ota::converter {

/// The packages that a CAP file imports, each in the lowest version that is known to have all that it uses.
class Imports {
public:
    explicit Imports(const ClassPath& path) : path_(path) {}

    /// Returns the package's token. The member may be null.
    std::uint8_t use(const Class& type, const Member* member);
    const std::vector<PackageId>& list() const { return list_; }

private:
    const ClassPath& path_;
    std::vector<PackageId> list_;
};

/// A translated package, and where its parts lie. Each component's writer adds the offsets that it decides.
struct Layout {
    const ClassPath& path;
    ClassOrder classes;
    ConstantPool pool{path};
    Imports imports{path};
    std::vector<CardMethod> methods{};
    /// In the Class component.
    std::map<const Class*, std::size_t> class_offsets{};
    /// Of methods in the Method component, and of static fields in their image.
    std::map<const Member*, std::size_t> offsets{};

    /// A class_ref (JCVM 6.7.1), in two octets.
    std::size_t reference(const Class& type, const Member* used = nullptr);
    /// The three octets of an entry that follow its tag.
    Bytes reference(const PoolEntry& entry);
};

}  // namespace ota::converter
