#pragma once

#include <lib23048/base/document.hpp>

namespace ota {

/// Entries are "MCC-MNC", or with `with_technologies` {plmn: MCC-MNC, access: [...]} (TS 31.102 4.2.5).
Bytes encode_plmn_list(const Node& list, bool with_technologies);
/// Leaves out unused entries. Throws Error for an entry that is no PLMN.
Value decode_plmn_list(ByteView content, bool with_technologies);

}  // namespace ota
