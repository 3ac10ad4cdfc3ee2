#pragma once

#include <optional>

#include <lib23048/base/bytes.hpp>
#include <lib23048/remote/status_word.hpp>

namespace ota {

/// INS codes of TS 102 221 10.1.2 and GlobalPlatform 11. The SIM's commands have the same codes.
namespace ins {
inline constexpr std::uint8_t deactivate_file = 0x04;
inline constexpr std::uint8_t terminal_profile = 0x10;
inline constexpr std::uint8_t fetch = 0x12;
inline constexpr std::uint8_t terminal_response = 0x14;
inline constexpr std::uint8_t verify_pin = 0x20;
inline constexpr std::uint8_t change_pin = 0x24;
inline constexpr std::uint8_t disable_pin = 0x26;
inline constexpr std::uint8_t enable_pin = 0x28;
inline constexpr std::uint8_t unblock_pin = 0x2C;
inline constexpr std::uint8_t increase = 0x32;
inline constexpr std::uint8_t activate_file = 0x44;
inline constexpr std::uint8_t search_record = 0xA2;
inline constexpr std::uint8_t select = 0xA4;
inline constexpr std::uint8_t read_binary = 0xB0;
inline constexpr std::uint8_t read_record = 0xB2;
inline constexpr std::uint8_t get_response = 0xC0;
inline constexpr std::uint8_t envelope = 0xC2;
inline constexpr std::uint8_t get_data = 0xCA;
inline constexpr std::uint8_t retrieve_data = 0xCB;
inline constexpr std::uint8_t resize_file = 0xD4;
inline constexpr std::uint8_t update_binary = 0xD6;
inline constexpr std::uint8_t put_key = 0xD8;
inline constexpr std::uint8_t set_data = 0xDB;
inline constexpr std::uint8_t update_record = 0xDC;
inline constexpr std::uint8_t create_file = 0xE0;
inline constexpr std::uint8_t store_data = 0xE2;
inline constexpr std::uint8_t delete_object = 0xE4;
inline constexpr std::uint8_t install = 0xE6;
inline constexpr std::uint8_t load = 0xE8;
inline constexpr std::uint8_t set_status = 0xF0;
/// STATUS, and a card manager's GET STATUS.
inline constexpr std::uint8_t status = 0xF2;
}  // namespace ins

inline constexpr std::uint8_t cla_sim = 0xA0;
inline constexpr std::uint8_t cla_iso = 0x00;
inline constexpr std::uint8_t cla_proprietary = 0x80;

/// A command APDU with short lengths.
struct Apdu {
    std::uint8_t cla = 0;
    std::uint8_t ins = 0;
    std::uint8_t p1 = 0;
    std::uint8_t p2 = 0;
    /// At most 255 octets.
    Bytes data{};
    /// 0 asks for all there is.
    std::optional<std::uint8_t> le{};

    bool operator==(const Apdu&) const = default;
};

struct ResponseApdu {
    Bytes data{};
    StatusWord status{};

    bool operator==(const ResponseApdu&) const = default;
};

/// The T=0 form, CLA INS P1 P2 P3 [data]. It has no room for the Le of a command with data.
Bytes encode_t0(const Apdu& apdu);
/// The form of ISO/IEC 7816-4, CLA INS P1 P2 [Lc data] [Le].
Bytes encode(const Apdu& apdu);
Bytes encode(const ResponseApdu& response);

/// Reads one command in either form; a lone P3 is taken as Le. Throws Error if the lengths disagree.
Apdu parse_apdu(ByteView bytes);
ResponseApdu parse_response_apdu(ByteView bytes);

/// The specification's name, such as "UPDATE BINARY"; empty if the command is not known.
std::string_view command_name(const Apdu& apdu);
/// Whether P3 counts the data to return rather than the data that follows.
bool p3_is_le(const Apdu& header);
/// Whether a wrong value in this command counts towards blocking a PIN.
bool can_block_pin(const Apdu& apdu);

/// Whether the command did not do its work. 63 Cx is a wrong code after a PIN command, and success after any other
/// (TS 102 221 10.2.1.3).
bool is_failure(const Apdu& command, StatusWord status);
/// In plain words, as the answer to this command.
std::string describe(const Apdu& command, StatusWord status);

}  // namespace ota
