#include <algorithm>

#include <lib23048/base/error.hpp>
#include <lib23048/common/crypto.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/packet/keys.hpp>

namespace ota {
namespace {

constexpr Named<Algorithm> algorithm_names[] = {{Algorithm::des_cbc, "des"},
                                                {Algorithm::des_ecb, "des-ecb"},
                                                {Algorithm::triple_des_2key, "3des2"},
                                                {Algorithm::triple_des_3key, "3des3"},
                                                {Algorithm::aes, "aes"},
                                                {Algorithm::crc16, "crc16"},
                                                {Algorithm::crc32, "crc32"}};

}  // namespace

std::string_view name_of(Algorithm algorithm) {
    return name_in(algorithm_names, algorithm, "unspecified");
}

Algorithm parse_algorithm(std::string_view name) {
    return value_in(algorithm_names, name, "algorithm");
}

Key::Key(Algorithm algorithm, ByteView material) : algorithm_(algorithm) {
    if (!crypto::key_length_fits(algorithm, material.size())) {
        const std::string use = algorithm == Algorithm::unspecified ? "any algorithm" : std::string(name_of(algorithm));
        throw Error(ErrorCode::invalid_argument, "key",
                    cat("a key of ", counted(material.size(), "octet"), " does not suit ", use),
                    "des takes 8 octets, 3des2 takes 16, 3des3 takes 24, and aes takes 16, 24 or 32");
    }
    std::copy(material.begin(), material.end(), material_.begin());
    length_ = static_cast<std::uint8_t>(material.size());
}

Key Key::from_hex(Algorithm algorithm, std::string_view text, std::string_view field) {
    Bytes material = ota::from_hex(text, field);
    const crypto::WipeOnExit wipe(material);
    try {
        return {algorithm, material};
    } catch (const Error& error) {
        throw Error(error.code(), field, error.cause(), error.remedy());
    }
}

Key Key::generate(Algorithm algorithm, std::size_t length) {
    Bytes material = crypto::random_bytes(length);
    const crypto::WipeOnExit wipe(material);
    return {algorithm, material};
}

Key::~Key() {
    crypto::wipe(material_);
}

Bytes Key::check_value() const {
    if (empty()) {
        return {};
    }
    const bool is_aes = algorithm_ == Algorithm::aes || length_ == 32;
    Bytes block(is_aes ? 16 : 8, is_aes ? 0x01 : 0x00);
    crypto::encipher(is_aes ? Algorithm::aes : Algorithm::des_ecb, material(), block);
    block.resize(3);
    return block;
}

bool Key::operator==(const Key& other) const {
    return crypto::equal(material(), other.material()) && algorithm_ == other.algorithm_;
}

void forget_thread_keys() {
    crypto::wipe_contexts();
}

}  // namespace ota
