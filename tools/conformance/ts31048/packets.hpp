#pragma once

#include <tools/conformance/card_description.hpp>

/// Packets and ENVELOPEs are put together here octet by octet, since the cases need broken ones too.
namespace ota::conformance::ts31048 {

enum class Damage : std::uint8_t {
    none,
    checksum,    ///< Bit 0 of its last octet, before ciphering.
    ciphertext,  ///< Bit 0 of the packet's last octet, after it.
    checksum_without_cpl,
    checksum_without_chl,
    checksum_without_lengths,
    counter_missing,
    chl_zero,
    chl_zero_after_checksum,  ///< The checksum is that of the right CHL.
};

struct Packet {
    std::uint16_t spi = 0;
    std::uint8_t key_set = 0;
    Tar tar{};
    std::uint64_t counter = 0;
    Bytes data{};
    Damage damage = Damage::none;
    /// Zeros unless it is given.
    Bytes padding{};
    /// `key_set` is a number of the card's already, and not one of the tables.
    bool has_own_key_set = false;

    Packet with(Damage done) const;
    Packet with_counter(std::uint64_t value) const;
};

CommandHeader header_of(const Packet& packet, const KeySet& keys);
/// From CPL on.
Bytes forge(const Packet& packet, const KeySet& keys);

/// The data of ENVELOPE (SMS-PP DOWNLOAD), from an address of twelve digits.
Bytes sms_envelope(ByteView user_data, bool udhi = true);
/// The data of an ENVELOPE (CELL BROADCAST DOWNLOAD) for each page.
std::vector<Bytes> page_envelopes(ByteView packet, std::uint16_t serial_number, std::uint16_t message_id);

/// The octets from `first` to `last`.
Bytes run_of(std::uint8_t first, std::uint8_t last);

}  // namespace ota::conformance::ts31048
