#pragma once

#include <lib23048/base/error.hpp>
#include <lib23048/packet/command.hpp>

/// What command and response packets share: choosing algorithms, and the part from CNTR on.
namespace ota::protection {

/// One use of a key. `problem` says why it cannot be used, and is empty if it can.
struct Method {
    Algorithm algorithm = Algorithm::unspecified;
    ByteView key{};
    /// Of the checksum, or of a cipher block. 0 if the SPI does not ask for this protection.
    std::size_t length = 0;
    std::string_view problem{};

    bool usable() const { return problem.empty(); }
};

/// The algorithm that the octet's low nibble names: unspecified if implicit, nothing if reserved or proprietary.
std::optional<Algorithm> named_by_kic(std::uint8_t kic);
std::optional<Algorithm> named_by_kid(std::uint8_t kid, Integrity integrity);

/// The KIc or KID octet that names this algorithm and key version.
std::uint8_t key_identifier(std::uint8_t version, Algorithm algorithm);
/// For a header that leaves it out.
std::uint8_t default_kid(const Spi& spi, const KeySet& keys);

Method cipher_method(bool ciphered, std::uint8_t kic, const KeySet& keys);
Method checksum_method(Integrity integrity, std::uint8_t kid, const KeySet& keys);
/// Throws Error unless the method is usable.
void require_usable(const Method& method, std::string_view field, std::uint8_t octet, const KeySet& keys);

/// Where the fields lie. Both kinds of packet are: two length octets, a header length octet, clear fields, then
/// CNTR, PCNTR, (status,) RC/CC and data.
struct Layout {
    std::string_view name;
    std::string_view packet_length_name;
    std::string_view header_length_name;
    std::size_t counter_offset;
    std::size_t checksum_offset;
    /// Octets before the packet that the checksum covers.
    ByteView prefix;
};
extern const Layout command_layout;
extern const Layout response_layout;

/// Pads, fills in the lengths and PCNTR, computes the checksum and ciphers. `fields` runs from after the header length
/// octet up to the checksum.
Bytes seal(const Layout& layout, ByteView fields, ByteView data, const Method& checksum, const Method& cipher);

/// Checks both length fields against the input, and returns the length of the RC/CC/DS.
std::size_t check_lengths(const Layout& layout, ByteView packet);

struct Unsealed {
    Check check = Check::none;
    std::optional<PacketContent> content{};
    /// The octet before the checksum: a response's status.
    std::uint8_t last_field = 0;
    std::string_view problem{};
};

/// Deciphers and verifies a packet whose lengths were checked.
Unsealed unseal(const Layout& layout, ByteView packet, std::size_t check_length, const Method& checksum,
                const Method& cipher);

}  // namespace ota::protection
