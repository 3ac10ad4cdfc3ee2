#pragma once

#include <optional>

#include <lib23048/base/bytes.hpp>

namespace ota {

enum class PacketKind : std::uint8_t { command, response };

inline constexpr std::size_t max_user_data_length = 140;
inline constexpr std::size_t max_sms_parts = 255;

/// TS 23.040 9.2.3.24.1 and 9.2.3.24.8.
struct Concatenation {
    std::uint16_t reference = 0;
    std::uint8_t total = 1;
    /// From 1.
    std::uint8_t sequence = 1;
    bool wide_reference = false;
};

/// SMS user data that starts with a header.
struct UserData {
    /// From the CPI or RPI element, which only the first part has.
    std::optional<PacketKind> kind{};
    std::optional<Concatenation> concatenation{};
    /// A view into the input, after the header.
    ByteView payload{};
};

/// Takes the elements in any order and skips unknown ones. Throws Error if the header's lengths are wrong.
UserData parse_user_data(ByteView user_data);
/// For traffic of any kind. Nothing unless it starts with a sound header that marks a secured packet or a part.
std::optional<UserData> try_parse_user_data(ByteView input);

struct SplitOptions {
    PacketKind kind = PacketKind::command;
    /// Give successive packets to one card different references. Only the low octet is sent, unless it is wide.
    std::uint16_t reference = 0;
    /// A 16-bit reference. TS 23.048 shows only the 8-bit one, so not every card takes this.
    bool wide_reference = false;
};

/// The user data of each SMS for a secured packet (TS 23.048 6.2 to 6.4). Throws Error past 255 parts.
std::vector<Bytes> split_into_sms(ByteView packet, const SplitOptions& options = {});

/// The longest packet that fits in so many SMS.
std::size_t sms_packet_capacity(std::size_t parts, bool wide_reference = false);

}  // namespace ota
