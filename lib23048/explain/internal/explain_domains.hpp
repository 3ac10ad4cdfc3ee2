#pragma once

#include <lib23048/explain/decoded.hpp>
#include <lib23048/remote/apdu.hpp>

namespace ota {

/// Adds a child for each member of the map that is not empty.
void add_named_values(const Value& values, Field& field);

/// These fill in the meaning and the children. They unwrap no key, and show no stored value but an access rule.
void explain_store_data(const Apdu& apdu, Field& field);
/// For a key version above 15. Throws Error if it is malformed.
void explain_channel_keys(const Apdu& apdu, Field& field);

/// The rules in an ARA-M's answer; empty if it is not a whole list.
std::string describe_access_rules(ByteView answer);

}  // namespace ota
