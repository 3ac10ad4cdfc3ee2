#pragma once

#include <lib23048/base/value.hpp>
#include <lib23048/remote/aid.hpp>
#include <lib23048/remote/apdu.hpp>

/// The commands of remote applet management (TS 23.048 annex A, TS 102 226 8, GlobalPlatform 11).
namespace ota::ram {

/// Bits of INSTALL's P1.
inline constexpr std::uint8_t for_load = 0x02;
inline constexpr std::uint8_t for_install = 0x04;
inline constexpr std::uint8_t for_make_selectable = 0x08;
inline constexpr std::uint8_t for_extradition = 0x10;
inline constexpr std::uint8_t for_personalization = 0x20;
inline constexpr std::uint8_t for_registry_update = 0x40;

/// Whether it is one of those last three, alone.
constexpr bool acts_on_registered(std::uint8_t purpose) {
    return purpose == for_extradition || purpose == for_personalization || purpose == for_registry_update;
}

/// The fields of any INSTALL; which of them are sent depends on `purpose`.
struct Install {
    std::uint8_t purpose = for_install | for_make_selectable;
    Aid package{};
    /// For loading, where empty means the one that gets the command; or the one to extradite to.
    Aid security_domain{};
    Aid applet{};
    /// For extradition, it may be a package.
    Aid instance{};
    /// For a registry update, empty leaves them as they are.
    Bytes privileges{0x00};
    /// The parameters field of the purpose.
    Bytes parameters{};
    /// For loading: the Load File Data Block Hash; may be empty.
    Bytes hash{};

    bool operator==(const Install&) const = default;
};

/// Throws Error past 255 octets of data.
Apdu command(const Install& install);
/// Throws Error for wrong lengths, and for any other purpose.
Install parse_install(const Apdu& apdu);

inline constexpr std::size_t max_load_blocks = 256;
/// The LOAD commands for a load file's content. Throws Error if it takes more than 256.
std::vector<Apdu> load(ByteView content, std::size_t block_size);

/// The hash of a load file's content (GlobalPlatform C.2). Each value is the length in octets.
enum class Hash : std::uint8_t { none = 0, sha1 = 20, sha256 = 32, sha384 = 48, sha512 = 64 };
Bytes load_file_hash(ByteView content, Hash hash);

/// A signature of that hash, for a security domain to verify (GlobalPlatform table 11-58).
struct DapBlock {
    Aid security_domain{};
    Bytes signature{};
};

Bytes encode(const DapBlock& block);
/// The LOAD commands with these blocks before the content.
std::vector<Apdu> load_signed(ByteView content, std::size_t block_size, const std::vector<DapBlock>& dap_blocks);

/// `with_applets` also deletes a package's instances.
Apdu delete_object(const Aid& aid, bool with_applets = false);

/// Life cycle states (GlobalPlatform 11.1.1).
inline constexpr std::uint8_t state_loaded = 0x01;
inline constexpr std::uint8_t state_installed = 0x03;
inline constexpr std::uint8_t state_selectable = 0x07;
inline constexpr std::uint8_t state_locked = 0x80;

Apdu set_locked(const Aid& instance, bool locked);

/// P1 of GET STATUS.
enum class Scope : std::uint8_t { card = 0x80, applets = 0x40, packages = 0x20, packages_with_applets = 0x10 };
enum class StatusForm : std::uint8_t { legacy = 0x00, tagged = 0x02 };

/// `next` goes on after a response that ended in 63 10.
Apdu get_status(Scope scope, StatusForm form, bool next = false, ByteView aid_prefix = {});

struct MenuStatus {
    std::uint8_t position = 0;
    std::uint8_t id = 0;
    bool enabled = true;

    bool operator==(const MenuStatus&) const = default;
};

/// One entry of a GET STATUS response. The legacy form has only the first four fields.
struct RegistryEntry {
    Aid aid{};
    std::uint8_t state = 0;
    Bytes privileges{};
    std::vector<Aid> applets{};
    Aid package{};
    Bytes version{};
    std::vector<MenuStatus> menu{};
    Aid security_domain{};

    bool operator==(const RegistryEntry&) const = default;
};

Bytes encode(const RegistryEntry& entry, Scope scope, StatusForm form);
/// Takes either form. Throws Error if it is neither.
std::vector<RegistryEntry> parse_status(ByteView data, Scope scope);
Value to_value(const RegistryEntry& entry, Scope scope);

/// Tags of GET DATA.
inline constexpr std::uint16_t data_key_information = 0x00E0;
inline constexpr std::uint16_t data_menu_parameters = 0xFF1F;
inline constexpr std::uint16_t data_card_resources = 0xFF20;
inline constexpr std::uint16_t data_extended_card_resources = 0xFF21;

/// The menu parameters are those of `instance`.
Apdu get_data(std::uint16_t tag, const Aid& instance = {});
/// The meaning of the answer; null for any other tag, or an answer that cannot be read.
Value decode_data(std::uint16_t tag, ByteView answer);

}  // namespace ota::ram
