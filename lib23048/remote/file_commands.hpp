#pragma once

#include <lib23048/remote/apdu.hpp>

namespace ota {

/// The class of the commands that a card or application takes.
enum class CommandSet : std::uint8_t {
    sim,   ///< TS 51.011, CLA A0.
    uicc,  ///< TS 102 221, CLA 00 and 80.
};

/// sim or uicc.
CommandSet parse_command_set(std::string_view name);

enum class RecordMode : std::uint8_t { next = 0x02, previous = 0x03, absolute = 0x04 };

/// Key references of TS 102 221 9.5.1. On a SIM, pin1 and pin2 stand for CHV1 and CHV2.
namespace key_reference {
inline constexpr std::uint8_t pin1 = 0x01;
inline constexpr std::uint8_t pin2 = 0x81;
inline constexpr std::uint8_t adm1 = 0x0A;
inline constexpr std::uint8_t universal_pin = 0x11;
}  // namespace key_reference

/// 4 to 8 digits, padded with FF to 8 octets. Throws Error otherwise, without repeating them.
Bytes encode_pin(std::string_view digits);

/// The commands of remote file management (TS 23.048 8.2, TS 102 226 7). Codes are 8 octets, as from encode_pin.
class FileCommands {
public:
    explicit FileCommands(CommandSet set) : set_(set) {}

    /// With `describe`, a UICC keeps the file's FCP for GET RESPONSE; a SIM always keeps its header.
    Apdu select(std::uint16_t file_id, bool describe = false) const;
    /// The path starts below the MF.
    Apdu select_path(const std::vector<std::uint16_t>& path, bool describe = false) const;
    /// A length of 0 asks for all there is.
    Apdu read_binary(std::size_t offset, std::uint8_t length) const;
    Apdu update_binary(std::size_t offset, ByteView data) const;
    Apdu read_record(std::uint8_t record, std::uint8_t length, RecordMode mode = RecordMode::absolute) const;
    Apdu update_record(std::uint8_t record, ByteView data, RecordMode mode = RecordMode::absolute) const;
    /// SEEK of type 2 or a simple SEARCH RECORD, forward from the first record.
    Apdu search(ByteView pattern) const;
    Apdu increase(ByteView amount) const;
    Apdu verify_pin(std::uint8_t reference, ByteView code) const;
    Apdu change_pin(std::uint8_t reference, ByteView old_code, ByteView new_code) const;
    Apdu disable_pin(std::uint8_t reference, ByteView code) const;
    Apdu enable_pin(std::uint8_t reference, ByteView code) const;
    Apdu unblock_pin(std::uint8_t reference, ByteView unblock_code, ByteView new_code) const;
    /// INVALIDATE and REHABILITATE on a SIM. Both act on the selected file.
    Apdu deactivate() const;
    Apdu activate() const;
    Apdu get_response(std::uint8_t length = 0) const;

    /// The class of INCREASE, STATUS and the toolkit's commands.
    std::uint8_t toolkit_class() const { return set_ == CommandSet::sim ? cla_sim : cla_proprietary; }

private:
    std::uint8_t cla() const { return set_ == CommandSet::sim ? cla_sim : cla_iso; }
    Apdu pin_command(std::uint8_t instruction, std::uint8_t reference, Bytes codes) const;

    CommandSet set_;
};

/// The size of an EF, from its SIM header or its FCP. Throws Error if the response gives none.
std::size_t file_size_in(ByteView select_response);

}  // namespace ota
