#pragma once

#include <memory>

#include <lib23048/packet/keys.hpp>

struct evp_cipher_ctx_st;

namespace ota::store {

/// Encrypts what the store must not hold in clear, with AES-256-GCM. For one thread at a time.
/// The context names the row, so that sealed data cannot be moved to another.
class Sealer {
public:
    explicit Sealer(const Key& key);

    Bytes seal(ByteView secret, std::string_view context);
    /// Throws Error (io) if the key or the context differs, or the data was changed.
    Bytes open(ByteView sealed, std::string_view context);

    const Key& key() const { return key_; }

private:
    Key key_;
    std::shared_ptr<evp_cipher_ctx_st> cipher_;
    /// Drawn many at a time, since each draw costs more than sealing a row. Copies share them, and so use none twice.
    std::shared_ptr<Bytes> nonces_ = std::make_shared<Bytes>();
};

}  // namespace ota::store
