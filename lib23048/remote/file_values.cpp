#include <algorithm>

#include <lib23048/common/alphabet.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/framing/tpdu.hpp>
#include <lib23048/remote/file_values.hpp>
#include <lib23048/remote/shared/plmn.hpp>

namespace ota {
namespace {

constexpr std::size_t spn_length = 17;
// TS 31.102 4.2.27: after a name of any length come the indicators, two addresses of 12 octets, PID, DCS and validity.
constexpr std::size_t smsp_fixed_length = 28;
constexpr std::size_t smsp_centre_offset = 13;
constexpr std::uint8_t smsp_centre_absent = 0x02;

Bytes padded(Bytes bytes, std::size_t length) {
    bytes.resize(length, 0xFF);
    return bytes;
}

const std::string& digits_of(const Node& value, std::size_t least, std::size_t most) {
    const std::string& digits = value.text();
    if (!is_digits(digits) || digits.size() < least || digits.size() > most) {
        value.fail(cat("is not ", least, " to ", most, " digits"), "Give all the digits, leading zeros too");
    }
    return digits;
}

/// TS 31.102 4.2.2: the first nibble holds the type of identity and the parity.
FileEdit encode_imsi(const Node& value) {
    const std::string& digits = digits_of(value, 6, 15);
    Bytes content;
    append_lv(content, to_swapped_bcd((digits.size() % 2 == 1 ? "9" : "1") + digits), "IMSI");
    return {padded(content, 9)};
}

Value decode_imsi(ByteView content) {
    const std::string digits = from_swapped_bcd(Reader(content, "IMSI").lv("digits"));
    return is_digits(digits) && digits.size() > 1 ? Value(digits.substr(1)) : Value();
}

/// TS 31.102 4.2.12.
FileEdit encode_spn(const Node& value) {
    bool show_network_at_home = false;
    bool hide_name_when_roaming = false;
    if (value.is_map()) {
        value.allow({"name", "show_network_at_home", "hide_name_when_roaming"});
        value.read("show_network_at_home", show_network_at_home);
        value.read("hide_name_when_roaming", hide_name_when_roaming);
    }
    const Node name = value.is_map() ? value.at("name") : value;
    Bytes content{octet((show_network_at_home ? 1 : 0) | (hide_name_when_roaming ? 2 : 0))};
    append(content, name.as(to_alpha_field));
    if (content.size() > spn_length) {
        std::string_view rest = name.text();
        std::string foreign;
        for (std::string_view before = rest; foreign.empty() && !rest.empty(); before = rest) {
            const char32_t c = take_utf8(rest).value_or(0);
            foreign = to_gsm_alphabet(before.substr(0, before.size() - rest.size()))
                          ? ""
                          : cat(", since U+", hex_number(c, 2), " is not in the GSM alphabet");
        }
        name.fail("is too long" + foreign, "Use at most 16 characters of the GSM alphabet, or 7 of any other");
    }
    return {padded(content, spn_length)};
}

Value decode_spn(ByteView content) {
    Reader reader(content, "SPN");
    const std::uint8_t condition = reader.u8("display condition");
    return Value::Map{{"name", from_alpha_field(reader.rest())},
                      {"show_network_at_home", (condition & 1) != 0},
                      {"hide_name_when_roaming", (condition & 2) != 0}};
}

FileEdit encode_smsp(const Node& value) {
    if (value.is_map()) {
        value.allow({"service_centre"});
    }
    const SmsAddress centre = (value.is_map() ? value.at("service_centre") : value).as(SmsAddress::parse);
    Bytes address;
    append_lv(address, joined({Bytes{centre.type}, to_swapped_bcd(centre.digits)}), "service centre");
    FileEdit edit{.data = Bytes(smsp_centre_offset), .mask = Bytes(smsp_centre_offset), .at_end = true};
    edit.mask[0] = smsp_centre_absent;
    append(edit.data, padded(address, 12));
    append(edit.mask, Bytes(12, 0xFF));
    edit.data.resize(smsp_fixed_length);
    edit.mask.resize(smsp_fixed_length);
    return edit;
}

Value decode_smsp(ByteView record) {
    if (record.size() < smsp_fixed_length) {
        return {};
    }
    const ByteView fixed = record.last(smsp_fixed_length);
    Value centre;
    if ((fixed[0] & smsp_centre_absent) == 0) {
        Reader address(Reader(fixed.subspan(smsp_centre_offset, 12), "SMSP").lv("service centre"), "SMSP");
        const std::uint8_t type = address.u8("type of number");
        centre = SmsAddress{type, from_swapped_bcd(address.rest())}.text();
    }
    return Value::Map{{"service_centre", centre}};
}

/// A service has one bit in EF_UST (TS 31.102 4.2.8), and two in EF_SST: allocated and activated (TS 51.011 10.3.7).
FileEdit encode_service_table(const Node& value, std::size_t bits) {
    FileEdit edit;
    const auto set = [&](const Node& services, bool on) {
        for (const Node& service : services.items()) {
            const std::size_t position = (service.number(1, 512) - 1) * bits;
            const std::size_t index = position / 8;
            edit.data.resize(std::max(edit.data.size(), index + 1));
            edit.mask.resize(edit.data.size());
            // Switching a SIM service off leaves it allocated.
            const auto mask = octet((bits == 1 ? 1U : on ? 3U : 2U) << position % 8);
            if (!on && (edit.data[index] & mask) != 0) {
                service.fail("is both enabled and disabled", "Take it out of one list");
            }
            edit.mask[index] |= mask;
            edit.data[index] |= on ? mask : 0;
        }
    };
    if (value.is_list()) {
        set(value, true);
        return {.data = edit.data, .filler = {0x00}};
    }
    value.allow({"enable", "disable"});
    for (const bool on : {true, false}) {
        if (const auto services = value.find(on ? "enable" : "disable")) {
            set(*services, on);
        }
    }
    if (edit.mask.empty()) {
        value.fail("names no service", "Write, for example, {enable: [28], disable: [2]}");
    }
    return edit;
}

/// TS 31.102 4.2.8 wants service 33 set on every USIM, so a list of all services has it whether or not it says so.
FileEdit encode_usim_service_table(const Node& value) {
    FileEdit edit = encode_service_table(value, 1);
    if (value.is_list()) {
        edit.data.resize(std::max<std::size_t>(edit.data.size(), 5));
        edit.data[4] |= 0x01;
    }
    return edit;
}

Value decode_service_table(ByteView content, std::size_t bits) {
    const unsigned on = bits == 1 ? 1 : 3;
    Value::List services;
    for (std::size_t position = 0; position < content.size() * 8; position += bits) {
        if ((content[position / 8] >> position % 8 & on) == on) {
            services.emplace_back(position / bits + 1);
        }
    }
    return services;
}

Value decode_as(FileCoding coding, ByteView content) {
    switch (coding) {
        case FileCoding::iccid:
            return is_digits(from_swapped_bcd(content)) ? Value(from_swapped_bcd(content)) : Value();
        case FileCoding::imsi: return decode_imsi(content);
        case FileCoding::plmn_list: return decode_plmn_list(content, false);
        case FileCoding::plmn_act_list: return decode_plmn_list(content, true);
        case FileCoding::service_provider_name: return decode_spn(content);
        case FileCoding::sms_parameters: return decode_smsp(content);
        case FileCoding::sim_service_table: return decode_service_table(content, 2);
        case FileCoding::usim_service_table:
        case FileCoding::enabled_services_table: return decode_service_table(content, 1);
        case FileCoding::opaque: break;
    }
    return {};
}

}  // namespace

Bytes FileEdit::filled_to(std::size_t size) const {
    if (data.size() > size) {
        throw Error(ErrorCode::limit_exceeded, "",
                    cat("the new content needs ", data.size(), " octets, but the file has ", size),
                    "Give fewer entries");
    }
    Bytes content = data;
    while (content.size() < size) {
        append(content, filler.empty() ? Bytes{0xFF} : filler);
    }
    content.resize(size);
    return content;
}

Bytes FileEdit::applied_to(ByteView present) const {
    if (data.size() < mask.size()) {
        throw Error(ErrorCode::invalid_argument, "mask", "is longer than the data", "Give both the same length");
    }
    if (present.size() < mask.size()) {
        throw Error(ErrorCode::limit_exceeded, "",
                    cat("the change needs ", mask.size(), " octets, but the file has ", present.size()),
                    "Check that the card has room for this setting");
    }
    Bytes content = to_bytes(present);
    const std::size_t start = at_end ? content.size() - mask.size() : 0;
    for (std::size_t i = 0; i < mask.size(); ++i) {
        content[start + i] = octet((content[start + i] & ~mask[i]) | (data.at(i) & mask[i]));
    }
    return content;
}

FileEdit encode_file_value(FileCoding coding, const Node& value) {
    switch (coding) {
        case FileCoding::iccid: return {padded(to_swapped_bcd(digits_of(value, 1, 20)), 10)};
        case FileCoding::imsi: return encode_imsi(value);
        case FileCoding::plmn_list: return {.data = encode_plmn_list(value, false), .filler = {0xFF}};
        case FileCoding::plmn_act_list:
            return {.data = encode_plmn_list(value, true), .filler = {0xFF, 0xFF, 0xFF, 0x00, 0x00}};
        case FileCoding::service_provider_name: return encode_spn(value);
        case FileCoding::sms_parameters: return encode_smsp(value);
        case FileCoding::sim_service_table: return encode_service_table(value, 2);
        case FileCoding::usim_service_table: return encode_usim_service_table(value);
        case FileCoding::enabled_services_table: return encode_service_table(value, 1);
        case FileCoding::opaque: break;
    }
    value.fail("this file takes no value", "Give its content as 'hex', or name the file in full");
}

Value decode_file_value(FileCoding coding, ByteView content) {
    try {
        return decode_as(coding, content);
    } catch (const Error&) {
        return {};
    }
}

}  // namespace ota
