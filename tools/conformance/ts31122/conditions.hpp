#pragma once

#include <set>

#include <tools/conformance/ts31122/access_rule.hpp>
#include <tools/conformance/ts31122/terminal.hpp>

// What the procedures must know of a card, and their initial conditions.
namespace ota::conformance::ts31122 {

inline constexpr std::uint16_t df_telecom = 0x7F10;
inline constexpr std::uint16_t df_phonebook = 0x5F3A;
inline constexpr std::uint16_t ef_dir = 0x2F00;
inline constexpr std::uint16_t ef_imsi = 0x6F07;
inline constexpr std::uint16_t ef_fdn = 0x6F3B;
inline constexpr std::uint16_t ef_ad = 0x6FAD;

/// Selects the EF_ARR that the file at `path` refers to (TS 102 221 9.2.7).
Fcp select_rules_of(Terminal& me, const FilePath& path, std::uint16_t rules_file);
/// Nothing for the proprietary tag 86. It may change the selection.
std::optional<AccessRule> rule_of(Terminal& me, const FilePath& path, const Fcp& fcp);

/// Resets the card, and throws NotApplicable if it has no DF_TELECOM.
void require_telecom(Terminal& me);

/// The rest need the USIM to be active. This selects an optional EF of it, and throws NotApplicable if it is absent
/// or deactivated.
Fcp select_optional(Terminal& me, std::uint16_t id);
/// The keys to verify for these operations on an EF of the USIM. Throws NotApplicable if its rule names none that
/// helps.
Bytes keys_for(Terminal& me, std::uint16_t id, std::initializer_list<Access> operations);
void gain(Terminal& me, const Bytes& keys);

/// Returns the records of an EF of the USIM, and puts them back afterwards.
std::vector<Bytes> keep_records(Terminal& me, std::uint16_t id);
/// The same, and gives it these records, each filled up with FF, and `others` in the rest.
void lay_records(Terminal& me, std::uint16_t id, const std::vector<Bytes>& first, const Bytes& others = {});
/// Those of 6.5.2.2.2.4.
const std::vector<Bytes>& fdn_records();

/// An EF that needs PIN1 to be read: EF_IMSI, or in a USIM without one, EF_UST (4.5).
std::uint16_t file_under_pin1(Terminal& me);
/// The whole of a transparent EF of the USIM, up to 255 octets.
Bytes read_file(Terminal& me, std::uint16_t id);
/// Starts anew, proves PIN1, and reads EF_UST.
std::set<int> read_services(Terminal& me);
/// Proves PIN1 and its unblock code, and leaves PIN1 as it is now, however the procedure ends.
void guard_pin1(Terminal& me);

}  // namespace ota::conformance::ts31122
