#include <lib23048/common/wire.hpp>
#include <tools/card/framework/block_chain.hpp>

/// javacardx.crypto.Cipher, for DES and AES.
namespace ota::jc {
namespace {

constexpr std::uint8_t mode_decrypt = 1;

struct CipherAlgorithm {
    std::uint8_t code;
    KeyKind kind;
    bool is_chained;
    Padding padding;
};

constexpr CipherAlgorithm cipher_algorithms[] = {{1, KeyKind::des, true, Padding::none},
                                                 {2, KeyKind::des, true, Padding::iso9797_method1},
                                                 {3, KeyKind::des, true, Padding::iso9797_method2},
                                                 {4, KeyKind::des, true, Padding::pkcs5},
                                                 {5, KeyKind::des, false, Padding::none},
                                                 {6, KeyKind::des, false, Padding::iso9797_method1},
                                                 {7, KeyKind::des, false, Padding::iso9797_method2},
                                                 {8, KeyKind::des, false, Padding::pkcs5},
                                                 {13, KeyKind::aes, true, Padding::none},
                                                 {14, KeyKind::aes, false, Padding::none},
                                                 {22, KeyKind::aes, true, Padding::iso9797_method1},
                                                 {23, KeyKind::aes, true, Padding::iso9797_method2},
                                                 {24, KeyKind::aes, true, Padding::pkcs5},
                                                 {25, KeyKind::aes, false, Padding::iso9797_method1},
                                                 {26, KeyKind::aes, false, Padding::iso9797_method2},
                                                 {27, KeyKind::aes, false, Padding::pkcs5}};

const CipherAlgorithm& cipher_algorithm(Call& call) {
    return algorithm_in(call, cipher_algorithms, octet(get_algorithm(call)));
}

BlockCipher block_cipher(Call& call) {
    const CipherAlgorithm& algorithm = cipher_algorithm(call);
    return {algorithm.kind, key_of_self(call, algorithm.kind), algorithm.is_chained,
            mode_of_self(call) == mode_decrypt};
}

Word init_cipher(Call& call) {
    init_with_key(call, cipher_algorithm(call).kind);
    return 0;
}

Word init_cipher_with_vector(Call& call) {
    if (!cipher_algorithm(call).is_chained) {
        raise_crypto(call, CryptoReason::illegal_value);
    }
    init_cipher(call);
    session_of<BlockChain>(call).set_initial_vector(call, cipher_algorithm(call).kind);
    return 0;
}

/// The zeros of method 1 cannot be told from data, so they stay.
bool is_removable(Padding padding) {
    return padding == Padding::iso9797_method2 || padding == Padding::pkcs5;
}

/// The octets of padding at the end of a block; 0 if it is malformed.
std::size_t padding_length(ByteView block, Padding padding) {
    if (padding == Padding::pkcs5) {
        const std::uint8_t length = block.back();
        return length <= block.size() && std::ranges::count(block.last(length), length) == length ? length : 0;
    }
    const auto mark = std::find_if(block.rbegin(), block.rend(), [](std::uint8_t each) { return each != 0; });
    return mark != block.rend() && *mark == 0x80 ? mark - block.rbegin() + 1 : 0;
}

Word update_cipher(Call& call) {
    const BlockCipher cipher = block_cipher(call);
    auto& chain = session_of<BlockChain>(call);
    chain.add_input(call);
    return write_output(call, 4, chain.run(cipher, cipher.deciphers && is_removable(cipher_algorithm(call).padding)));
}

Word finish_cipher(Call& call) {
    const BlockCipher cipher = block_cipher(call);
    const Padding padding = cipher_algorithm(call).padding;
    BlockChain chain = std::exchange(session_of<BlockChain>(call), {});
    chain.add_input(call);
    chain.pad(call, cipher.kind, cipher.deciphers ? Padding::none : padding);
    Bytes output = chain.run(cipher);
    if (cipher.deciphers && is_removable(padding)) {
        const std::size_t size = block_size_of(cipher.kind);
        const std::size_t length = output.size() < size ? 0 : padding_length(ByteView(output).last(size), padding);
        if (length == 0) {
            raise_crypto(call, CryptoReason::illegal_use);
        }
        output.resize(output.size() - length);
    }
    return write_output(call, 4, output);
}

}  // namespace

void bind_cipher(Library& library) {
    library.bind("javacardx/crypto/Cipher")
        .method("<init>()V", do_nothing)
        .method("getInstance(BZ)Ljavacardx/crypto/Cipher;", instance_factory("card/Cipher", cipher_algorithms));
    library.define("card/Cipher", {}, "javacardx/crypto/Cipher")
        .method("getAlgorithm()B", get_algorithm)
        .method("init(Ljavacard/security/Key;B)V", init_cipher)
        .method("init(Ljavacard/security/Key;B[BSS)V", init_cipher_with_vector)
        .method("update([BSS[BS)S", update_cipher)
        .method("doFinal([BSS[BS)S", finish_cipher);
}

}  // namespace ota::jc
