#include <openssl/evp.h>

#include <lib23048/common/crypto.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/card/framework/security.hpp>

/// The classes of javacard.security that need no key: MessageDigest, Checksum and RandomData.
namespace ota::jc {
namespace {

struct DigestAlgorithm {
    std::uint8_t code;
    const char* name;
    Word length;
};

constexpr DigestAlgorithm digest_algorithms[] = {
    {1, "SHA1", 20},   {2, "MD5", 16},      {4, "SHA256", 32},   {5, "SHA384", 48},    {6, "SHA512", 64},
    {7, "SHA224", 28}, {8, "SHA3-224", 28}, {9, "SHA3-256", 32}, {10, "SHA3-384", 48}, {11, "SHA3-512", 64}};

using DigestSession = std::shared_ptr<EVP_MD_CTX>;

const DigestAlgorithm& digest_algorithm(Call& call) {
    return algorithm_in(call, digest_algorithms, octet(get_algorithm(call)));
}

Word reset_digest(Call& call) {
    session_of<DigestSession>(call).reset();
    return 0;
}

Word update_digest(Call& call) {
    const ByteView input = call.part_at(1);
    auto& context = session_of<DigestSession>(call);
    if (!context) {
        const DigestSession fresh(EVP_MD_CTX_new(), EVP_MD_CTX_free);
        check_openssl(fresh && EVP_DigestInit(fresh.get(), EVP_get_digestbyname(digest_algorithm(call).name)) == 1);
        context = fresh;
    }
    check_openssl(EVP_DigestUpdate(context.get(), input.data(), input.size()) == 1);
    return 0;
}

Word finish_digest(Call& call) {
    call.part(call.ref_at(4), call.short_at(5), digest_algorithm(call).length);
    update_digest(call);
    Bytes digest(EVP_MAX_MD_SIZE);
    unsigned length = 0;
    check_openssl(EVP_DigestFinal(session_of<DigestSession>(call).get(), digest.data(), &length) == 1);
    reset_digest(call);
    return write_output(call, 4, ByteView(digest).first(length));
}

/// Both start from 0. Unlike those of TS 102 225, the CRC-16 is neither reflected nor inverted.
struct CrcAlgorithm {
    std::uint8_t code;
    std::size_t length;
    std::uint32_t polynomial;
    bool is_reflected_and_inverted;
};

constexpr CrcAlgorithm crc_algorithms[] = {{1, 2, 0x1021, false}, {2, 4, 0x04C11DB7, true}};

const CrcAlgorithm& crc_algorithm(Call& call) {
    return algorithm_in(call, crc_algorithms, octet(get_algorithm(call)));
}

std::uint32_t reflected(std::uint32_t value, int bits) {
    std::uint32_t result = 0;
    for (; bits > 0; --bits, value >>= 1U) {
        result = result << 1U | (value & 1U);
    }
    return result;
}

Word init_crc(Call& call) {
    const ByteView initial = call.part_at(1);
    if (initial.size() != crc_algorithm(call).length) {
        raise_crypto(call, CryptoReason::illegal_value);
    }
    session_of<std::uint32_t>(call) = static_cast<std::uint32_t>(from_big_endian(initial));
    return 0;
}

Word update_crc(Call& call) {
    const CrcAlgorithm& crc = crc_algorithm(call);
    const std::size_t width = 8 * crc.length;
    auto& value = session_of<std::uint32_t>(call);
    for (const std::uint8_t next : call.part_at(1)) {
        value ^= (crc.is_reflected_and_inverted ? reflected(next, 8) : next) << (width - 8);
        for (int bit = 0; bit < 8; ++bit) {
            value = value << 1U ^ ((value >> (width - 1) & 1U) != 0 ? crc.polynomial : 0);
        }
    }
    core_of(call).charge(call.short_at(3));
    return 0;
}

Word finish_crc(Call& call) {
    const CrcAlgorithm& crc = crc_algorithm(call);
    update_crc(call);
    const std::uint32_t value = std::exchange(session_of<std::uint32_t>(call), 0);
    return write_output(call, 4, big_endian(crc.is_reflected_and_inverted ? ~reflected(value, 32) : value, crc.length));
}

struct RandomAlgorithm {
    std::uint8_t code;
};

/// All are OpenSSL's generator, which needs no seed.
constexpr RandomAlgorithm random_algorithms[] = {{1}, {2}, {3}, {4}, {5}, {6}};

Word generate_random(Call& call) {
    const std::size_t length = call.part_at(1).size();
    if (length == 0) {
        raise_crypto(call, CryptoReason::illegal_value);
    }
    return call.write(call.ref_at(1), call.short_at(2), crypto::random_bytes(length));
}

}  // namespace

void bind_digests(Library& library) {
    library.bind("javacard/security/MessageDigest")
        .method("<init>()V", do_nothing)
        .method("getInstance(BZ)Ljavacard/security/MessageDigest;",
                instance_factory("card/MessageDigest", digest_algorithms));
    library.define("card/MessageDigest", {}, "javacard/security/MessageDigest")
        .method("getAlgorithm()B", get_algorithm)
        .method("getLength()B", [](Call& call) { return digest_algorithm(call).length; })
        .method("reset()V", reset_digest)
        .method("update([BSS)V", update_digest)
        .method("doFinal([BSS[BS)S", finish_digest);

    library.bind("javacard/security/Checksum")
        .method("<init>()V", do_nothing)
        .method("getInstance(BZ)Ljavacard/security/Checksum;", instance_factory("card/Checksum", crc_algorithms));
    library.define("card/Checksum", {}, "javacard/security/Checksum")
        .method("getAlgorithm()B", get_algorithm)
        .method("init([BSS)V", init_crc)
        .method("update([BSS)V", update_crc)
        .method("doFinal([BSS[BS)S", finish_crc);

    library.bind("javacard/security/RandomData")
        .method("<init>()V", do_nothing)
        .method("getInstance(B)Ljavacard/security/RandomData;", instance_factory("card/RandomData", random_algorithms));
    library.define("card/RandomData", {}, "javacard/security/RandomData")
        .method("getAlgorithm()B", get_algorithm)
        .method("generateData([BSS)V", generate_random)
        .method("nextBytes([BSS)S", generate_random)
        .method("setSeed([BSS)V", [](Call& call) {
            call.part_at(1);
            return Word{};
        });
}

}  // namespace ota::jc
