#pragma once

#include <lib23048/base/value.hpp>
#include <lib23048/remote/aid.hpp>

namespace ota {

enum class ToolkitForm : std::uint8_t {
    sim,   ///< Tag CA, for applets that use sim.toolkit (TS 102 226 8.2.1.3.2.1).
    uicc,  ///< Tag EA, for those that use uicc.toolkit (8.2.1.3.2.2).
};

struct MenuEntry {
    /// 0 means last.
    std::uint8_t position = 0;
    /// 0 lets the card choose.
    std::uint8_t id = 0;

    bool operator==(const MenuEntry&) const = default;
};

/// An applet's rights in one file system.
struct FileAccess {
    /// Empty for the shared file system.
    Aid adf{};
    /// 00 is all but NEVER, and FF is nothing (TS 102 226 8.2.1.3.2.5).
    Bytes domain{};

    bool operator==(const FileAccess&) const = default;
};

struct ToolkitParameters {
    ToolkitForm form = ToolkitForm::uicc;
    /// The SIM form has at most one, with no ADF; none means no access.
    std::vector<FileAccess> access{};
    /// The UICC form only, as is `services`.
    std::vector<FileAccess> admin_access{};
    std::uint8_t priority = 0xFF;
    std::uint8_t timers = 0;
    std::uint8_t menu_text_length = 0;
    std::vector<MenuEntry> menu{};
    /// The SIM form may end before this and all that follows.
    std::optional<std::uint8_t> channels{};
    /// Absent for no check.
    std::optional<MinimumSecurityLevel> minimum_security{};
    /// With none, the TAR is the one in the instance's AID.
    std::vector<Tar> tars{};
    std::uint8_t services = 0;

    bool operator==(const ToolkitParameters&) const = default;
};

/// The install parameters field of INSTALL [for install].
struct InstallParameters {
    /// Tag C9, for the applet itself.
    Bytes applet_data{};
    /// Octets; tags C8 and C7. To GlobalPlatform 9.7 they are quotas, so 0 allows nothing. Release 5 demands both, and
    /// takes them as the least that must be free.
    std::optional<std::uint32_t> non_volatile_memory{};
    std::optional<std::uint32_t> volatile_memory{};
    std::optional<ToolkitParameters> toolkit{};

    bool operator==(const InstallParameters&) const = default;
};

/// Throws Error, naming the field, for what every card would answer with 6A80.
void check(const InstallParameters& parameters);
/// Checks, then encodes.
Bytes encode(const InstallParameters& parameters);
/// Throws Error if the structure is wrong, but leaves the values to check(). Unknown objects are skipped.
InstallParameters parse_install_parameters(ByteView field);
/// With the names that scripts use.
Value to_value(const InstallParameters& parameters);

/// The load parameters field of INSTALL [for load].
struct LoadParameters {
    std::optional<std::uint32_t> code_size{};
    std::optional<std::uint32_t> non_volatile_memory{};
    std::optional<std::uint32_t> volatile_memory{};

    bool operator==(const LoadParameters&) const = default;
};

Bytes encode(const LoadParameters& parameters);
LoadParameters parse_load_parameters(ByteView field);

}  // namespace ota
