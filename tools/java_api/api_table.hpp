#pragma once

#include <map>
#include <optional>

#include <lib23048/remote/load_file.hpp>

/// What the export files of the standard packages say: the names behind the tokens (JCVM 4.3.7).
namespace ota::jc {

/// Access flags, as an export file has them (JCVM 5.7 to 5.9).
namespace acc {
inline constexpr std::uint16_t is_public = 0x0001;
inline constexpr std::uint16_t is_private = 0x0002;
inline constexpr std::uint16_t is_protected = 0x0004;
inline constexpr std::uint16_t is_static = 0x0008;
inline constexpr std::uint16_t is_final = 0x0010;
inline constexpr std::uint16_t is_interface = 0x0200;
inline constexpr std::uint16_t is_abstract = 0x0400;
inline constexpr std::uint16_t is_shareable = 0x0800;
}  // namespace acc

struct ApiMember {
    std::string name{};
    /// As in a class file, such as "([BSS)V".
    std::string descriptor{};
    std::uint16_t flags = 0;
    /// Virtual methods, static methods with constructors, and fields are numbered separately. A constant has none.
    std::uint8_t token = 0xFF;
    std::optional<std::int32_t> constant{};
    /// The package's lowest minor version that is known to have it.
    std::uint8_t since = 0;

    bool is_virtual() const { return (flags & (acc::is_static | acc::is_private)) == 0 && name != "<init>"; }
};

struct ApiClass {
    /// Such as "javacard/framework/Applet".
    std::string name{};
    std::uint8_t token = 0;
    std::uint16_t flags = 0;
    /// Empty for Object.
    std::string superclass{};
    /// All of them, inherited ones too.
    std::vector<std::string> interfaces{};
    std::vector<ApiMember> fields{};
    /// With the virtual methods that it inherits.
    std::vector<ApiMember> methods{};

    bool is_interface() const { return (flags & acc::is_interface) != 0; }
};

struct ApiPackage {
    /// Such as "javacard/framework".
    std::string name{};
    PackageId id{};
    std::vector<ApiClass> classes{};
};

/// Those of api.tsv, which is read at the first call.
const std::vector<ApiPackage>& api_packages();
/// These return null if there is none.
const ApiPackage* find_api_package(const Aid& aid);
const ApiClass* find_api_class(std::string_view name);

}  // namespace ota::jc
