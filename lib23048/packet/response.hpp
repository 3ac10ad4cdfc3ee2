#pragma once

#include <lib23048/packet/command.hpp>

namespace ota {

/// The user data header of a response in one SMS (TS 23.048 6.4).
inline constexpr std::array<std::uint8_t, 3> response_packet_identifier{0x02, 0x71, 0x00};

/// Response Status Code (TS 102 225 5.2, TS 31.115 7). Any other octet may occur too.
enum class ResponseStatus : std::uint8_t {
    ok = 0x00,
    checksum_failed = 0x01,
    counter_low = 0x02,
    counter_high = 0x03,
    counter_blocked = 0x04,
    ciphering_error = 0x05,
    unidentified_security_error = 0x06,
    insufficient_memory = 0x07,
    more_time = 0x08,
    tar_unknown = 0x09,
    insufficient_security_level = 0x0A,
    response_follows_by_sms_submit = 0x0B,
    response_follows_by_ussd = 0x0C,
};

/// What the status means, in a few words.
std::string_view describe(ResponseStatus status);
/// What to do about it; empty for a status that needs nothing.
std::string_view advise(ResponseStatus status);
/// Whether this only announces the real response.
bool is_interim(ResponseStatus status);

/// Builds the response packet to `command` from RPL on, secured as its SPI2 asks.
Bytes secure_response(const CommandHeader& command, const KeySet& keys, ResponseStatus status, ByteView data = {});

struct OpenedResponse {
    Tar tar{};
    std::size_t check_length = 0;
    Check check = Check::none;
    /// Whether it was taken as ciphered.
    bool ciphered = false;
    /// The card used less security than SPI2 asked for. Cards do so when they refuse a command, and so can anyone
    /// else: such a response proves nothing.
    bool unauthenticated = false;
    /// Both are absent if the packet could not be deciphered.
    std::optional<ResponseStatus> status{};
    std::optional<PacketContent> content{};
    /// Why there is no content, or why the checksum is unchecked. Static text.
    std::string_view problem{};

    /// It is readable, has all the security that was asked for, and its checksum, if any, is right.
    bool verified() const { return content && !unauthenticated && (check == Check::valid || check == Check::none); }
    /// It is verified, and echoes the TAR and the counter of `command`.
    bool answers(const CommandHeader& command) const;
};

/// The packet from RPL on, whether or not `user_data` starts with 02 71 00.
ByteView without_response_identifier(ByteView user_data);

/// Opens a PoR, with or without its 02 71 00, using the command's SPI2, KIc and KID. Throws Error if the lengths
/// disagree.
OpenedResponse open_response(ByteView user_data, const CommandHeader& command, const KeySet& keys);

}  // namespace ota
