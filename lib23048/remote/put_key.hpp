#pragma once

#include <lib23048/packet/keys.hpp>
#include <lib23048/remote/apdu.hpp>

namespace ota::ram {

/// PUT KEY for the keys of `keys` that are not empty, wrapped under `kik` (TS 102 226 8.2.1.5). With `add`, the
/// version is a new one. Throws Error if `kik` is weaker than a key, or if the KID is left out between the other two.
Apdu put_key(const KeySet& keys, const Key& kik, bool add = false);

/// Whether `kik` is at least as strong as `key`, as it must be to wrap it.
bool can_wrap(const Key& kik, const Key& key);

/// What the card returns when it has taken them: the version and the check values.
Bytes put_key_answer(const KeySet& keys);

/// The keys in a PUT KEY; nothing if a check value is wrong. Throws Error if it is malformed.
std::optional<KeySet> open_put_key(const Apdu& apdu, const Key& kik);

/// `present`, with each key replaced that `change` has.
KeySet with_keys_of(KeySet present, const KeySet& change);

}  // namespace ota::ram
