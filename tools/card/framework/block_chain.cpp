#include <lib23048/common/crypto.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/card/framework/block_chain.hpp>

namespace ota::jc {

void BlockCipher::apply(Bytes& block) const {
    const Algorithm algorithm = kind == KeyKind::aes ? Algorithm::aes : Algorithm::des_ecb;
    (deciphers ? crypto::decipher : crypto::encipher)(algorithm, key, block);
}

void BlockChain::set_initial_vector(const Call& call, KeyKind kind) {
    if (call.part_at(3).size() != block_size_of(kind)) {
        raise_crypto(call, CryptoReason::illegal_value);
    }
    chain_ = to_bytes(call.part_at(3));
}

void BlockChain::add_input(const Call& call) {
    const ByteView input = call.part_at(1);
    core_of(call).charge(4 * input.size());
    append(waiting_, input);
    has_input_ = has_input_ || !input.empty();
}

void BlockChain::pad(const Call& call, KeyKind kind, Padding padding) {
    const std::size_t size = block_size_of(kind);
    const std::size_t missing = size - waiting_.size() % size;
    if (padding == Padding::none && (missing != size || !has_input_)) {
        raise_crypto(call, CryptoReason::illegal_use);
    }
    if (padding == Padding::iso9797_method2) {
        waiting_.push_back(0x80);
        waiting_.resize(waiting_.size() + missing - 1);
    } else if (padding == Padding::pkcs5 || missing != size || !has_input_) {
        waiting_.resize(waiting_.size() + missing, padding == Padding::pkcs5 ? octet(missing) : 0);
    }
}

Bytes BlockChain::run(const BlockCipher& cipher, bool keeps_last) {
    const std::size_t size = block_size_of(cipher.kind);
    chain_.resize(size);
    const auto mix = [&](Bytes& block) {
        if (cipher.is_chained) {
            std::ranges::transform(block, chain_, block.begin(), std::bit_xor<std::uint8_t>());
        }
    };
    Bytes output;
    while (waiting_.size() - output.size() >= size + (keeps_last ? 1 : 0)) {
        const ByteView input = ByteView(waiting_).subspan(output.size(), size);
        Bytes block = to_bytes(input);
        if (cipher.deciphers) {
            cipher.apply(block);
            mix(block);
            chain_ = to_bytes(input);
        } else {
            mix(block);
            cipher.apply(block);
            chain_ = block;
        }
        append(output, block);
    }
    waiting_ = to_bytes(ByteView(waiting_).subspan(output.size()));
    return output;
}

}  // namespace ota::jc
