#pragma once

#include <array>
#include <map>

#include <lib23048/base/algorithm.hpp>
#include <lib23048/base/bytes.hpp>

namespace ota {

/// des, des-ecb, 3des2, 3des3, aes, crc16, crc32.
std::string_view name_of(Algorithm algorithm);
Algorithm parse_algorithm(std::string_view name);

/// Key material and the algorithm stored with it. It is wiped on destruction and has no text form.
/// Weak DES keys and any parity are taken, since the keys of TS 31.048 have both.
class Key {
public:
    Key() = default;
    /// Throws Error if the length does not suit the algorithm.
    Key(Algorithm algorithm, ByteView material);
    static Key from_hex(Algorithm algorithm, std::string_view text, std::string_view field = "key");
    /// From the operating system's random source.
    static Key generate(Algorithm algorithm, std::size_t length);
    Key(const Key&) = default;
    Key(Key&&) = default;
    Key& operator=(const Key&) = default;
    Key& operator=(Key&&) = default;
    ~Key();

    bool empty() const { return length_ == 0; }
    Algorithm algorithm() const { return algorithm_; }
    /// A view into this key, which reads as zeros once the key is gone.
    ByteView material() const { return {material_.data(), length_}; }
    /// Three octets that tell keys apart without showing them (GlobalPlatform B.6). A key with no algorithm is
    /// taken as DES, or as AES if it has 32 octets.
    Bytes check_value() const;

    /// In constant time.
    bool operator==(const Key& other) const;

private:
    std::array<std::uint8_t, 32> material_{};
    std::uint8_t length_ = 0;
    Algorithm algorithm_ = Algorithm::unspecified;
};

/// Tells a card's key sets apart, since each security domain has versions and counters of its own (TS 102 225 A.1).
/// In the issuer's domain it is the version.
constexpr std::uint8_t key_set_id(std::uint8_t domain, std::uint8_t version) {
    return static_cast<std::uint8_t>(domain << 4 | version);
}

/// One key version of a security domain (TS 102 225 annex A). A key that is not needed may be empty.
struct KeySet {
    std::uint8_t version = 0;
    Key kic{};  ///< Ciphers.
    Key kid{};  ///< Makes the cryptographic checksum.
    Key kik{};  ///< Wraps new keys; also called DEK.
    /// Octets of the cryptographic checksum: 8 or 4.
    std::uint8_t check_length = 8;
    /// For a redundancy check whose KID names no algorithm.
    Algorithm redundancy_check = Algorithm::crc32;
    /// 0 for the issuer's security domain, and 1 to 15 for others. The user gives these numbers; no packet has them.
    std::uint8_t domain = 0;

    std::uint8_t id() const { return key_set_id(domain, version); }
    bool operator==(const KeySet&) const = default;
};

/// By KeySet::id.
using KeySets = std::map<std::uint8_t, KeySet>;

/// Each thread reuses its OpenSSL contexts, so the schedule of the last key stays in them until the next use or the
/// end of the thread. This wipes the calling thread's now.
void forget_thread_keys();

}  // namespace ota
