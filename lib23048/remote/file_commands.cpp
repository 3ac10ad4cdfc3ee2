#include <lib23048/common/text.hpp>
#include <lib23048/common/tlv.hpp>
#include <lib23048/remote/file_commands.hpp>

namespace ota {
namespace {

/// The top bit of P1 would mean a short file identifier (TS 102 221 11.1.3.2).
Apdu binary_command(std::uint8_t cla, std::uint8_t instruction, std::size_t offset) {
    if (offset > 0x7FFF) {
        throw Error(ErrorCode::limit_exceeded, "offset", cat("is ", offset),
                    "READ and UPDATE BINARY reach up to 32767");
    }
    return {cla, instruction, octet(offset >> 8), octet(offset)};
}

/// The card cuts the two apart after 8 octets, so another length would cost a try. Empty ones ask for the tries left.
Bytes two_codes(ByteView first, ByteView second) {
    if (!first.empty() && (first.size() != 8 || second.size() != 8)) {
        throw Error(ErrorCode::invalid_argument, "PIN", "is not 8 octets", "Give both codes as encode_pin makes them");
    }
    return joined({first, second});
}

}  // namespace

CommandSet parse_command_set(std::string_view name) {
    constexpr Named<CommandSet> names[] = {
        {CommandSet::sim, "sim"}, {CommandSet::uicc, "uicc"}, {CommandSet::uicc, "usim"}};
    return value_in(names, name, "class");
}

Bytes encode_pin(std::string_view digits) {
    if (!is_digits(digits) || digits.size() < 4 || digits.size() > 8) {
        throw Error(ErrorCode::invalid_argument, "PIN", "is not 4 to 8 digits", "Give the digits as they are typed");
    }
    Bytes code = to_bytes(as_bytes(digits));
    code.resize(8, 0xFF);
    return code;
}

Apdu FileCommands::select(std::uint16_t file_id, bool describe) const {
    const int p2 = set_ == CommandSet::sim ? 0x00 : describe ? 0x04 : 0x0C;
    return {cla(), ins::select, 0x00, octet(p2), big_endian(file_id, 2)};
}

Apdu FileCommands::select_path(const std::vector<std::uint16_t>& path, bool describe) const {
    Apdu apdu = select(0, describe);
    apdu.p1 = 0x08;
    apdu.data.clear();
    for (const std::uint16_t file_id : path) {
        append_number(apdu.data, file_id, 2);
    }
    return apdu;
}

Apdu FileCommands::read_binary(std::size_t offset, std::uint8_t length) const {
    Apdu apdu = binary_command(cla(), ins::read_binary, offset);
    apdu.le = length;
    return apdu;
}

Apdu FileCommands::update_binary(std::size_t offset, ByteView data) const {
    Apdu apdu = binary_command(cla(), ins::update_binary, offset);
    apdu.data = to_bytes(data);
    return apdu;
}

Apdu FileCommands::read_record(std::uint8_t record, std::uint8_t length, RecordMode mode) const {
    return {cla(), ins::read_record, record, static_cast<std::uint8_t>(mode), {}, length};
}

Apdu FileCommands::update_record(std::uint8_t record, ByteView data, RecordMode mode) const {
    return {cla(), ins::update_record, record, static_cast<std::uint8_t>(mode), to_bytes(data)};
}

Apdu FileCommands::search(ByteView pattern) const {
    return set_ == CommandSet::sim ? Apdu{cla(), ins::search_record, 0x00, 0x10, to_bytes(pattern)}
                                   : Apdu{cla(), ins::search_record, 0x01, 0x04, to_bytes(pattern)};
}

Apdu FileCommands::increase(ByteView amount) const {
    return {toolkit_class(), ins::increase, 0x00, 0x00, to_bytes(amount)};
}

Apdu FileCommands::pin_command(std::uint8_t instruction, std::uint8_t reference, Bytes codes) const {
    if (set_ == CommandSet::sim && reference == key_reference::pin2) {
        reference = 0x02;
    } else if (set_ == CommandSet::sim && reference == key_reference::pin1 && instruction == ins::unblock_pin) {
        reference = 0x00;  // TS 51.011 9.2.13: here alone CHV1 is coded 00.
    }
    return {cla(), instruction, 0x00, reference, std::move(codes)};
}

Apdu FileCommands::verify_pin(std::uint8_t reference, ByteView code) const {
    return pin_command(ins::verify_pin, reference, to_bytes(code));
}

Apdu FileCommands::change_pin(std::uint8_t reference, ByteView old_code, ByteView new_code) const {
    return pin_command(ins::change_pin, reference, two_codes(old_code, new_code));
}

Apdu FileCommands::disable_pin(std::uint8_t reference, ByteView code) const {
    return pin_command(ins::disable_pin, reference, to_bytes(code));
}

Apdu FileCommands::enable_pin(std::uint8_t reference, ByteView code) const {
    return pin_command(ins::enable_pin, reference, to_bytes(code));
}

Apdu FileCommands::unblock_pin(std::uint8_t reference, ByteView unblock_code, ByteView new_code) const {
    return pin_command(ins::unblock_pin, reference, two_codes(unblock_code, new_code));
}

Apdu FileCommands::deactivate() const {
    return {cla(), ins::deactivate_file};
}

Apdu FileCommands::activate() const {
    return {cla(), ins::activate_file};
}

Apdu FileCommands::get_response(std::uint8_t length) const {
    return {cla(), ins::get_response, 0x00, 0x00, {}, length};
}

std::size_t file_size_in(ByteView select_response) {
    Reader reader(select_response, "SELECT response");
    if (!select_response.empty() && select_response[0] == 0x62) {
        const auto objects = parse_tlvs(read_tlv(reader, TagForm::ber).value, TagForm::ber, "FCP");
        return from_big_endian(require_tlv(objects, 0x80, "file size"));
    }
    reader.take(2, "RFU");
    return reader.u16("file size");
}

}  // namespace ota
