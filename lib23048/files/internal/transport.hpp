#pragma once

#include <lib23048/files/vendor_keys.hpp>

namespace ota {

/// Throws Error if the key's length does not suit the cipher.
void check_transport_key(TransportCipher cipher, const Key& transport_key);

/// In place, for a key of `algorithm`. Throws Error unless it is whole blocks.
void decipher_transported(TransportCipher cipher, const Key& transport_key, Algorithm algorithm, Bytes& material);

/// Throws Error, which names `place` and the likely cause, unless the key's check value starts with `known`.
void require_check_value(const Key& key, ByteView known, bool was_enciphered, std::string_view place);

}  // namespace ota
