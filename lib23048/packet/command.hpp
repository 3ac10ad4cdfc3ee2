#pragma once

#include <lib23048/base/bytes.hpp>
#include <lib23048/base/error.hpp>
#include <lib23048/packet/header.hpp>
#include <lib23048/packet/keys.hpp>

namespace ota {

struct SecureOptions {
    /// TS 102 225 5.1.2 forbids AES unless the card checks the counter, but some cards take it.
    bool allow_aes_without_counter = false;
};

/// The header as it is sent: KIc and KID filled in from the keys where they were left out.
/// Throws Error if the keys cannot serve the command or the PoR that the SPI asks for.
CommandHeader complete_header(const CommandHeader& header, const KeySet& keys, const SecureOptions& options = {});

/// Builds a command packet from CPL on, as SMS-PP and SMS-CB carry it (TS 23.048 5.1, 6.2). Padding is zeros.
Bytes secure_command(const CommandHeader& header, const KeySet& keys, ByteView data, const SecureOptions& options = {});

/// The most data that a command packet of `packet_length` octets can carry.
std::size_t command_data_capacity(const CommandHeader& header, const KeySet& keys, std::size_t packet_length);

/// The fields from CNTR on, which ciphering hides.
struct PacketContent {
    Counter counter{};
    Bytes checksum{};
    /// Without padding.
    Bytes data{};
    Bytes padding{};
};

struct OpenedCommand {
    /// The counter is 0 unless there is content.
    CommandHeader header{};
    std::size_t check_length = 0;
    Check check = Check::none;
    /// Absent if the packet could not be deciphered. Trust it only as far as `check` allows.
    std::optional<PacketContent> content{};
    /// Why there is no content, or why the checksum is unchecked. Static text.
    std::string_view problem{};
};

/// Reads what is never ciphered, to choose the keys by; the counter is left 0. Throws Error if the lengths disagree.
CommandHeader read_command_header(ByteView packet);

/// Deciphers and verifies as far as `keys` allow; an empty KeySet shows what is in clear. Throws as
/// read_command_header does.
OpenedCommand open_command(ByteView packet, const KeySet& keys);

}  // namespace ota
