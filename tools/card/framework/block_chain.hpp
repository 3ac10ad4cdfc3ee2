#pragma once

#include <tools/card/framework/security.hpp>

namespace ota::jc {

enum class Padding : std::uint8_t { none, iso9797_method1, iso9797_method2, pkcs5 };

constexpr std::size_t block_size_of(KeyKind kind) {
    return kind == KeyKind::des ? 8 : 16;
}

/// DES, triple DES or AES, by the key's kind and length.
struct BlockCipher {
    KeyKind kind;
    ByteView key;
    bool is_chained = true;
    bool deciphers = false;

    void apply(Bytes& block) const;
};

/// A message on its way through a block cipher, in any number of parts.
class BlockChain {
public:
    /// The last arguments of `init`, which must be one block.
    void set_initial_vector(const Call& call, KeyKind kind);
    /// Adds the input of `update`, `doFinal` or `sign`.
    void add_input(const Call& call);
    /// Raises ILLEGAL_USE unless the input then ends with a whole block.
    void pad(const Call& call, KeyKind kind, Padding padding);
    /// The output for the whole blocks of the input. With `keeps_last`, the last block waits even if it is whole.
    Bytes run(const BlockCipher& cipher, bool keeps_last = false);
    /// The last block of ciphertext.
    const Bytes& last_block() const { return chain_; }

private:
    Bytes chain_;
    Bytes waiting_;
    bool has_input_ = false;
};

}  // namespace ota::jc
