#pragma once

#include <lib23048/base/document.hpp>
#include <lib23048/common/wire.hpp>

namespace ota {

/// Some files take the nibble D for any digit (TS 31.102 4.2.59). It is written x.
enum class Wildcards : std::uint8_t { refused, allowed };

/// "MCC-MNC" as three octets.
Bytes encode_plmn(const Node& entry, Wildcards wildcards = Wildcards::refused);
std::string read_plmn(Reader& reader, Wildcards wildcards = Wildcards::refused);

/// Entries are "MCC-MNC", or with `with_technologies` {plmn: MCC-MNC, access: [...]} (TS 31.102 4.2.5).
Bytes encode_plmn_list(const Node& list, bool with_technologies);
Bytes encode_plmn_entry(const Node& entry, bool with_technologies);
/// Leaves out unused entries. Throws Error for an entry that is no PLMN.
Value decode_plmn_list(ByteView content, bool with_technologies);

}  // namespace ota
