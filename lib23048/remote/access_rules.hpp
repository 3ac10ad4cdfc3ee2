#pragma once

#include <lib23048/base/value.hpp>
#include <lib23048/remote/aid.hpp>

/// The rules of an ARA-M (GlobalPlatform Secure Element Access Control), with Android's additions.
namespace ota::ara {

/// A00000015141434C00.
Aid ara_m_aid();

/// The commands that STORE DATA carries.
inline constexpr std::uint8_t command_store = 0xF0;
inline constexpr std::uint8_t command_delete = 0xF1;
inline constexpr std::uint8_t command_get_all = 0xF4;
inline constexpr std::uint8_t command_get_next = 0xF5;
/// The tag of the answer to command_get_all.
inline constexpr std::uint16_t response_all = 0xFF40;

/// REF-DO: whom a rule is about.
struct Reference {
    /// Empty for every applet. Android takes a rule with none, or with FFFFFFFFFFFF, as carrier privileges.
    std::optional<Bytes> applet = Bytes(6, 0xFF);
    /// In place of `applet`: the one that is selected implicitly.
    bool default_applet = false;
    /// SHA-1 or SHA-256 of the certificate that signs the phone's app; empty for every app.
    Bytes certificate_hash{};
    /// The app's package name; may be empty.
    std::string package{};

    bool operator==(const Reference&) const = default;
};

/// REF-AR-DO. An empty field is left out.
struct Rule {
    Reference reference{};
    /// 00 for never, 01 for always, or filters of a header and a mask, 4 octets each.
    Bytes commands{};
    std::optional<bool> nfc_events{};
    /// Android's, 8 octets.
    Bytes permissions{};

    bool operator==(const Rule&) const = default;
};

/// These give the whole data object, and throw Error for a field of the wrong length.
Bytes encode(const Reference& reference);
Bytes encode(const Rule& rule);
/// These take whole data objects, skip tags inside them that they do not know, and throw Error if one is malformed.
Reference parse_reference(ByteView object);
std::vector<Rule> parse_rules(ByteView objects);

Value to_value(const Rule& rule);

}  // namespace ota::ara
