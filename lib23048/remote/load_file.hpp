#pragma once

#include <lib23048/base/value.hpp>
#include <lib23048/remote/aid.hpp>

namespace ota {

struct PackageId {
    Aid aid{};
    std::uint8_t major = 1;
    std::uint8_t minor = 0;

    /// Such as "1.0".
    std::string version() const;
    bool operator==(const PackageId&) const = default;
};

/// A Java Card package as it is loaded.
struct LoadFile {
    PackageId package{};
    std::vector<Aid> applets{};
    std::vector<PackageId> imports{};
    /// The components in load order, without Descriptor, Debug or the C4 prefix.
    Bytes content{};

    bool operator==(const LoadFile&) const = default;
};

/// Takes CAP components joined in any order, each with its tag and size. It checks that those a package needs are
/// there, with the sizes that the Directory gives; it does not verify bytecode. Throws Error otherwise.
LoadFile parse_load_file(ByteView components);

/// A load file of the right structure and with no code, at least `size` octets long, for a virtual card.
LoadFile make_empty_load_file(const PackageId& package, const std::vector<Aid>& applets,
                              const std::vector<PackageId>& imports = {}, std::size_t size = 0);

/// The names that the tags have in a CAP file, in load order; the last two are not loaded.
struct CapComponent {
    std::uint8_t tag;
    std::string_view name;
};
std::span<const CapComponent> cap_components();
/// The octets of a component's size in the compact format: 2, but 4 for StaticResources, whose file ends in .capx.
std::size_t cap_size_length(std::uint8_t tag);

/// Such as "uicc.toolkit"; empty for a package that no standard names.
std::string_view standard_package_name(const Aid& aid);

/// The JSON form of `ota cap info`.
Value to_value(const LoadFile& file);

}  // namespace ota
