#pragma once

#include <lib23048/common/wire.hpp>
#include <lib23048/explain/decoded.hpp>
#include <lib23048/remote/apdu.hpp>

namespace ota {

/// Adds a child for each member of the map that is not empty.
void add_named_values(const Value& values, Field& field);

/// A length and its value, as in INSTALL and PUT KEY: BER, except that 128 may be 80 (GlobalPlatform 11.8.2.3.1).
ByteView read_long_lv(Reader& reader, std::string_view name);

/// These fill in the meaning and the children. They unwrap no key, and show no stored value but an access rule.
void explain_store_data(const Apdu& apdu, Field& field);
/// For a key version above 15. Throws Error if it is malformed.
void explain_channel_keys(const Apdu& apdu, Field& field);

/// The rules in an ARA-M's answer; empty if it is not a whole list.
std::string describe_access_rules(ByteView answer);

}  // namespace ota
