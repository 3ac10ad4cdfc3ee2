#include <openssl/core_names.h>
#include <openssl/evp.h>

#include <lib23048/common/crypto.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/card/framework/block_chain.hpp>

/// javacard.security.Signature, for MACs.
namespace ota::jc {
namespace {

constexpr std::uint8_t mode_sign = 1;
constexpr std::uint8_t mode_verify = 2;
constexpr std::size_t des_key_size = 8;

/// `retail` is algorithm 3 of ISO/IEC 9797-1.
enum class MacKind : std::uint8_t { cbc, retail, cmac, hmac };

struct MacAlgorithm {
    std::uint8_t code;
    MacKind kind;
    KeyKind key;
    Word length;
    Padding padding = Padding::none;
    const char* digest = "";

    bool is_block_chain() const { return kind == MacKind::cbc || kind == MacKind::retail; }
};

constexpr MacAlgorithm mac_algorithms[] = {{1, MacKind::cbc, KeyKind::des, 4},
                                           {2, MacKind::cbc, KeyKind::des, 8},
                                           {3, MacKind::cbc, KeyKind::des, 4, Padding::iso9797_method1},
                                           {4, MacKind::cbc, KeyKind::des, 8, Padding::iso9797_method1},
                                           {5, MacKind::cbc, KeyKind::des, 4, Padding::iso9797_method2},
                                           {6, MacKind::cbc, KeyKind::des, 8, Padding::iso9797_method2},
                                           {7, MacKind::cbc, KeyKind::des, 4, Padding::pkcs5},
                                           {8, MacKind::cbc, KeyKind::des, 8, Padding::pkcs5},
                                           {18, MacKind::cbc, KeyKind::aes, 16},
                                           {19, MacKind::retail, KeyKind::des, 4, Padding::iso9797_method2},
                                           {20, MacKind::retail, KeyKind::des, 8, Padding::iso9797_method2},
                                           {47, MacKind::retail, KeyKind::des, 4, Padding::iso9797_method1},
                                           {48, MacKind::retail, KeyKind::des, 8, Padding::iso9797_method1},
                                           {49, MacKind::cmac, KeyKind::aes, 16},
                                           {24, MacKind::hmac, KeyKind::hmac, 20, Padding::none, "SHA1"},
                                           {25, MacKind::hmac, KeyKind::hmac, 32, Padding::none, "SHA256"},
                                           {26, MacKind::hmac, KeyKind::hmac, 48, Padding::none, "SHA384"},
                                           {27, MacKind::hmac, KeyKind::hmac, 64, Padding::none, "SHA512"},
                                           {28, MacKind::hmac, KeyKind::hmac, 16, Padding::none, "MD5"}};

using MacSession = std::shared_ptr<EVP_MAC_CTX>;

const MacAlgorithm& mac_algorithm(Call& call) {
    return algorithm_in(call, mac_algorithms, octet(get_algorithm(call)));
}

MacSession start_mac(const MacAlgorithm& algorithm, ByteView key) {
    const bool is_cmac = algorithm.kind == MacKind::cmac;
    const std::shared_ptr<EVP_MAC> mac(EVP_MAC_fetch(nullptr, is_cmac ? "CMAC" : "HMAC", nullptr), EVP_MAC_free);
    MacSession context(mac ? EVP_MAC_CTX_new(mac.get()) : nullptr, EVP_MAC_CTX_free);
    std::string name = is_cmac ? cat("AES-", 8 * key.size(), "-CBC") : algorithm.digest;
    const OSSL_PARAM parameters[] = {
        OSSL_PARAM_construct_utf8_string(is_cmac ? OSSL_MAC_PARAM_CIPHER : OSSL_MAC_PARAM_DIGEST, name.data(), 0),
        OSSL_PARAM_construct_end()};
    check_openssl(context && EVP_MAC_init(context.get(), key.data(), key.size(), parameters) == 1);
    return context;
}

BlockCipher chaining_cipher(const MacAlgorithm& algorithm, ByteView key) {
    return {algorithm.key, algorithm.kind == MacKind::retail ? key.first(des_key_size) : key};
}

Word init_mac(Call& call) {
    init_with_key(call, mac_algorithm(call).key);
    return 0;
}

ByteView mac_key(Call& call) {
    const ByteView key = key_of_self(call, mac_algorithm(call).key);
    if (mac_algorithm(call).kind == MacKind::retail && key.size() != 2 * des_key_size) {
        raise_crypto(call, CryptoReason::illegal_value);
    }
    return key;
}

Word init_mac_with_vector(Call& call) {
    if (!mac_algorithm(call).is_block_chain()) {
        raise_crypto(call, CryptoReason::illegal_value);
    }
    init_mac(call);
    session_of<BlockChain>(call).set_initial_vector(call, mac_algorithm(call).key);
    return 0;
}

Word update_mac(Call& call) {
    const MacAlgorithm& algorithm = mac_algorithm(call);
    const ByteView key = mac_key(call);
    if (algorithm.is_block_chain()) {
        session_of<BlockChain>(call).add_input(call);
        session_of<BlockChain>(call).run(chaining_cipher(algorithm, key));
        return 0;
    }
    const ByteView input = call.part_at(1);
    auto& context = session_of<MacSession>(call);
    if (!context) {
        context = start_mac(algorithm, key);
    }
    check_openssl(EVP_MAC_update(context.get(), input.data(), input.size()) == 1);
    return 0;
}

Bytes finish_block_chain(Call& call, const MacAlgorithm& algorithm) {
    const ByteView key = mac_key(call);
    BlockChain chain = std::exchange(session_of<BlockChain>(call), {});
    chain.pad(call, algorithm.key, algorithm.padding);
    chain.run(chaining_cipher(algorithm, key));
    Bytes mac = chain.last_block();
    if (algorithm.kind == MacKind::retail) {
        BlockCipher{.kind = KeyKind::des, .key = key.last(des_key_size), .deciphers = true}.apply(mac);
        chaining_cipher(algorithm, key).apply(mac);
    }
    return mac;
}

Bytes finish_mac(Call& call, std::uint8_t mode) {
    if (mode_of_self(call) != mode) {
        raise_crypto(call, CryptoReason::invalid_init);
    }
    update_mac(call);
    const MacAlgorithm& algorithm = mac_algorithm(call);
    Bytes mac(EVP_MAX_MD_SIZE);
    if (std::size_t length = 0; algorithm.is_block_chain()) {
        mac = finish_block_chain(call, algorithm);
    } else {
        const MacSession context = std::exchange(session_of<MacSession>(call), {});
        check_openssl(EVP_MAC_final(context.get(), mac.data(), &length, mac.size()) == 1);
    }
    mac.resize(algorithm.length);
    return mac;
}

}  // namespace

void bind_signature(Library& library) {
    library.bind("javacard/security/Signature")
        .method("<init>()V", do_nothing)
        .method("getInstance(BZ)Ljavacard/security/Signature;", instance_factory("card/Signature", mac_algorithms));
    library.define("card/Signature", {}, "javacard/security/Signature")
        .method("getAlgorithm()B", get_algorithm)
        .method("getLength()S", [](Call& call) { return mac_algorithm(call).length; })
        .method("init(Ljavacard/security/Key;B)V", init_mac)
        .method("init(Ljavacard/security/Key;B[BSS)V", init_mac_with_vector)
        .method("update([BSS)V", update_mac)
        .method("sign([BSS[BS)S", [](Call& call) { return write_output(call, 4, finish_mac(call, mode_sign)); })
        .method("verify([BSS[BSS)Z", [](Call& call) {
            return boolean_result(crypto::equal(finish_mac(call, mode_verify), call.part_at(4)));
        });
}

}  // namespace ota::jc
