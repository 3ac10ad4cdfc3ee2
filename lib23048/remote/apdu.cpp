#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/remote/apdu.hpp>

namespace ota {
namespace {

struct Instruction {
    std::uint8_t code;
    std::string_view name;
    std::string_view sim_name = {};
};

constexpr Instruction instructions[] = {
    {ins::deactivate_file, "DEACTIVATE FILE", "INVALIDATE"},
    {ins::terminal_profile, "TERMINAL PROFILE"},
    {ins::fetch, "FETCH"},
    {ins::terminal_response, "TERMINAL RESPONSE"},
    {ins::verify_pin, "VERIFY PIN", "VERIFY CHV"},
    {ins::change_pin, "CHANGE PIN", "CHANGE CHV"},
    {ins::disable_pin, "DISABLE PIN", "DISABLE CHV"},
    {ins::enable_pin, "ENABLE PIN", "ENABLE CHV"},
    {ins::unblock_pin, "UNBLOCK PIN", "UNBLOCK CHV"},
    {ins::increase, "INCREASE"},
    {ins::activate_file, "ACTIVATE FILE", "REHABILITATE"},
    {0x88, "AUTHENTICATE", "RUN GSM ALGORITHM"},
    {ins::search_record, "SEARCH RECORD", "SEEK"},
    {ins::select, "SELECT"},
    {ins::read_binary, "READ BINARY"},
    {ins::read_record, "READ RECORD"},
    {ins::get_response, "GET RESPONSE"},
    {ins::envelope, "ENVELOPE"},
    {ins::get_data, "GET DATA"},
    {ins::retrieve_data, "RETRIEVE DATA"},
    {ins::resize_file, "RESIZE FILE"},
    {ins::update_binary, "UPDATE BINARY"},
    {ins::put_key, "PUT KEY"},
    {ins::set_data, "SET DATA"},
    {ins::update_record, "UPDATE RECORD"},
    {ins::create_file, "CREATE FILE"},
    {ins::store_data, "STORE DATA"},
    {ins::delete_object, "DELETE"},
    {ins::install, "INSTALL"},
    {ins::load, "LOAD"},
    {0xEC, "PUSH"},
    {ins::set_status, "SET STATUS"},
    {ins::status, "GET STATUS", "STATUS"},
};

Bytes header_and_data(const Apdu& apdu) {
    Bytes out{apdu.cla, apdu.ins, apdu.p1, apdu.p2};
    if (!apdu.data.empty()) {
        append_lv(out, apdu.data, "APDU data");
    }
    return out;
}

// GET STATUS has a scope of 04 or more in P1 (GlobalPlatform table 11-33); the UICC's STATUS has 00 to 02 there.
bool is_file_status(const Apdu& apdu) {
    return apdu.ins == ins::status && apdu.p1 < 0x04;
}

bool is_pin_command(const Apdu& apdu) {
    return apdu.ins == ins::verify_pin || apdu.ins == ins::change_pin || apdu.ins == ins::disable_pin ||
           apdu.ins == ins::enable_pin || apdu.ins == ins::unblock_pin;
}

}  // namespace

Bytes encode_t0(const Apdu& apdu) {
    Bytes out = header_and_data(apdu);
    if (apdu.data.empty()) {
        out.push_back(apdu.le.value_or(0));
    }
    return out;
}

Bytes encode(const Apdu& apdu) {
    Bytes out = header_and_data(apdu);
    if (apdu.le) {
        out.push_back(*apdu.le);
    }
    return out;
}

Bytes encode(const ResponseApdu& response) {
    Bytes out = response.data;
    append_number(out, response.status.value, 2);
    return out;
}

Apdu parse_apdu(ByteView bytes) {
    Reader reader(bytes, "APDU");
    Apdu apdu{reader.u8("CLA"), reader.u8("INS"), reader.u8("P1"), reader.u8("P2")};
    if (reader.remaining() > 1) {
        apdu.data = to_bytes(reader.lv("data"));
        if (apdu.data.empty()) {
            reader.reject("Lc", 1, "is 0, yet octets follow", "Set Lc to the length of the data");
        }
    }
    if (!reader.empty()) {
        apdu.le = reader.u8("Le");
    }
    reader.expect_end();
    return apdu;
}

ResponseApdu parse_response_apdu(ByteView bytes) {
    Reader reader(bytes, "response APDU");
    Bytes data = to_bytes(reader.take(bytes.size() < 2 ? 0 : bytes.size() - 2, "data"));
    return {std::move(data), {reader.u16("status word")}};
}

std::string_view command_name(const Apdu& apdu) {
    const int group = apdu.cla >> 4;
    if (group != 0x0 && group != 0x8 && apdu.cla != cla_sim) {
        return {};
    }
    // TS 102 222 gives a card manager's codes other meanings in the interindustry class.
    constexpr Named<std::uint8_t> administrative[] = {{ins::delete_object, "DELETE FILE"},
                                                      {ins::install, "TERMINATE DF"},
                                                      {ins::load, "TERMINATE EF"},
                                                      {0xFE, "TERMINATE CARD USAGE"}};
    if (const std::string_view name = name_in(administrative, apdu.ins); group == 0 && !name.empty()) {
        return name;
    }
    for (const Instruction& known : instructions) {
        if (known.code == apdu.ins) {
            const bool sim = apdu.cla == cla_sim || is_file_status(apdu);
            return sim && !known.sim_name.empty() ? known.sim_name : known.name;
        }
    }
    return {};
}

bool p3_is_le(const Apdu& header) {
    // GET DATA has data for the menu parameters (TS 23.048 annex A), and for the list of applications, for one key,
    // and with a C-MAC (GlobalPlatform 11.3.2.2).
    const int tag = header.p1 << 8 | header.p2;
    const bool is_get_data =
        header.ins == ins::get_data && tag != 0xFF1F && tag != 0x2F00 && tag != 0x00E1 && header.cla != 0x84;
    // TS 102 221 11.3.1.2: only the first block is asked for with a tag.
    const bool is_later_block = header.ins == ins::retrieve_data && header.p2 < 0x80;
    return header.ins == ins::read_binary || header.ins == ins::read_record || header.ins == ins::get_response ||
           header.ins == ins::fetch || is_get_data || is_later_block || is_file_status(header);
}

bool can_block_pin(const Apdu& apdu) {
    return is_pin_command(apdu) && !apdu.data.empty();
}

bool is_failure(const Apdu& command, StatusWord status) {
    if (status.is_count()) {
        return is_pin_command(command);
    }
    // A warning of class 62 says that the memory is unchanged, so nothing was written.
    const bool writes =
        command.ins == ins::update_binary || command.ins == ins::update_record || command.ins == ins::increase;
    return status.is_failure() || (status.sw1() == 0x62 && (writes || can_block_pin(command)));
}

std::string describe(const Apdu& command, StatusWord status) {
    if (!status.is_count()) {
        return describe(status);
    }
    const unsigned count = status.sw2() & 0x0FU;
    return is_pin_command(command) ? cat("the PIN is ", command.data.empty() ? "not yet verified" : "wrong", "; ",
                                         counted(count, "attempt"), " left")
                                   : cat("success, after the card repeated the write ", counted(count, "time"));
}

}  // namespace ota
