#pragma once

#include <map>

#include <lib23048/base/document.hpp>
#include <lib23048/remote/access_rules.hpp>
#include <lib23048/remote/card_manager.hpp>
#include <lib23048/remote/install_parameters.hpp>
#include <lib23048/remote/load_file.hpp>

namespace ota::card {

/// What the card manager knows of a load file. Its code, if it has any, is in the machine.
struct Package {
    PackageId id{};
    std::vector<Aid> applets{};
    std::vector<Aid> imports{};
    std::size_t size = 0;
    /// Empty for the card manager.
    Aid domain{};
};

/// The non-volatile memory that any instance takes, in octets.
inline constexpr std::size_t instance_overhead = 64;

struct Instance {
    Aid aid{};
    Aid package{};
    Aid applet{};
    std::uint8_t state = ram::state_installed;
    Bytes privileges{};
    InstallParameters parameters{};
    /// The behaviour's own.
    Bytes data{};
    /// Empty for the card manager.
    Aid domain{};
    /// What STORE DATA last gave it.
    Bytes personalization{};

    bool is_active() const { return state == ram::state_selectable; }
    std::vector<Tar> tars() const;
};

struct MenuSlot {
    Aid owner{};
    std::uint8_t id = 0;
    /// Absent until a behaviour fills the slot. An applet with code has its texts in its Registration.
    std::optional<std::string> text{};
};

/// What stays of a key with a version above 15. Its value is not kept, since no channel uses it.
struct KeyEntry {
    std::uint8_t id = 0;
    std::uint8_t version = 0;
    std::uint8_t type = 0;
    std::uint8_t length = 0;
};

struct Registry {
    std::vector<Package> packages{};
    /// Oldest first.
    std::vector<Instance> instances{};
    /// By position, without gaps.
    std::vector<MenuSlot> menu{};
    std::vector<KeyEntry> channel_keys{};
    /// The card manager's own, by tag.
    std::map<std::uint8_t, Bytes> data_objects{};
    /// Those of the built-in ARA-M.
    std::vector<ara::Rule> access_rules{};

    /// These return null if there is none.
    const Package* package(const Aid& aid) const;
    Instance* instance(const Aid& aid);
    const Instance* instance(const Aid& aid) const;
    const Instance* active_instance_at(Tar tar) const;

    /// The selectable toolkit applets in the order of triggering: of equals, the newest first (TS 102 241 6.1.0).
    std::vector<const Instance*> by_priority() const;
    /// The highest is 1. FF for what is no toolkit applet.
    std::uint8_t priority_of(const Aid& aid) const;

    std::size_t non_volatile_used() const;
    /// The part of that which instances have asked for, for their objects.
    std::size_t non_volatile_reserved() const;
    std::size_t volatile_used() const;
    /// Says whether the identifiers could be had (TS 23.048 A.1.1.4.2.6).
    bool reserve_menu(const Aid& owner, const std::vector<MenuEntry>& entries);
    void remove_instance(const Aid& aid);
};

Value to_value(const Registry& registry);
Registry read_registry(const Node& node);

}  // namespace ota::card
