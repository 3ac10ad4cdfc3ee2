#pragma once

#include <lib23048/base/algorithm.hpp>
#include <lib23048/base/bytes.hpp>

/// The primitives of TS 102 225 over OpenSSL, with this thread's reused contexts.
namespace ota::crypto {

using MutableBytes = std::span<std::uint8_t>;

bool key_length_fits(Algorithm algorithm, std::size_t length);
std::size_t block_size(Algorithm algorithm);

/// In place, on whole blocks, from a zero IV. With des_ecb, a key of 16 or 24 octets gives triple DES in ECB mode.
void encipher(Algorithm algorithm, ByteView key, MutableBytes data);
void decipher(Algorithm algorithm, ByteView key, MutableBytes data);

/// Fills `out` with the leading octets of the RC or CC over the parts joined.
void checksum(Algorithm algorithm, ByteView key, std::initializer_list<ByteView> parts, MutableBytes out);

/// In constant time for equal lengths.
bool equal(ByteView a, ByteView b);
Bytes random_bytes(std::size_t count);
void wipe(MutableBytes bytes);
void wipe(std::string& text);
/// Wipes the key schedules that this thread's contexts still hold.
void wipe_contexts();

/// Wipes a buffer of secrets when its scope ends.
template <typename Buffer>
class WipeOnExit {
public:
    explicit WipeOnExit(Buffer& buffer) : buffer_(buffer) {}
    WipeOnExit(const WipeOnExit&) = delete;
    WipeOnExit& operator=(const WipeOnExit&) = delete;
    ~WipeOnExit() { wipe(buffer_); }

private:
    Buffer& buffer_;
};

}  // namespace ota::crypto
