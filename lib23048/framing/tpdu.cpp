#include <algorithm>

#include <lib23048/common/alphabet.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/framing/tpdu.hpp>
#include <lib23048/framing/user_data.hpp>

namespace ota {
namespace {

constexpr std::uint8_t mti_deliver = 0x00;
constexpr std::uint8_t mti_submit = 0x01;
constexpr std::uint8_t no_more_messages = 0x04;
constexpr std::uint8_t udhi_bit = 0x40;
constexpr std::size_t max_address_digits = 20;
constexpr std::size_t max_report_data_length = 159;

bool is_alphanumeric(std::uint8_t address_type) {
    return (address_type & 0x70) == 0x50;
}

/// Whether TP-UDL counts septets (TS 23.040 9.2.3.16).
bool is_7bit(std::uint8_t dcs) {
    if (dcs < 0x80) {
        return (dcs & 0x2C) == 0;
    }
    return dcs >= 0xF0 ? (dcs & 0x04) == 0 : dcs < 0xE0;
}

void append_address(Bytes& out, const SmsAddress& address) {
    const bool text = is_alphanumeric(address.type);
    const Bytes septets = text ? to_gsm_alphabet(address.digits).value_or(Bytes()) : Bytes();
    if (text && septets.empty() && !address.digits.empty()) {
        throw Error(ErrorCode::invalid_argument, "address", "has a character outside the GSM alphabet",
                    "Use Latin letters and digits");
    }
    const std::size_t semi_octets = text ? (septets.size() * 7 + 3) / 4 : address.digits.size();
    if (semi_octets > max_address_digits) {
        throw Error(ErrorCode::limit_exceeded, "address", "is too long", "Use at most 20 digits or 11 characters");
    }
    append(out, {octet(semi_octets), address.type});
    append(out, text ? pack_septets(septets) : to_swapped_bcd(address.digits));
}

SmsAddress read_address(Reader& reader, std::string_view field) {
    const std::size_t semi_octets = reader.u8(field);
    if (semi_octets > max_address_digits) {
        reader.reject(field, 1, cat("has ", semi_octets, " digits, and the most is 20"),
                      "The length counts digits, not octets");
    }
    const std::uint8_t type = reader.u8(field);
    const ByteView value = reader.take((semi_octets + 1) / 2, field);
    return {type, is_alphanumeric(type) ? from_gsm_alphabet(unpack_septets(value, semi_octets * 4 / 7))
                                        : from_swapped_bcd(value).substr(0, semi_octets)};
}

std::uint8_t first_octet(std::uint8_t flags, const ShortMessage& message) {
    return message.has_header ? flags | udhi_bit : flags;
}

std::uint8_t read_first_octet(Reader& reader, std::uint8_t type, ShortMessage& message) {
    const std::uint8_t first = reader.u8("first octet");
    if ((first & 0x03) != type) {
        reader.reject("TP-MTI", 1, cat("is ", first & 0x03, ", not ", type), "Check which kind of TPDU this is");
    }
    message.has_header = (first & udhi_bit) != 0;
    return first;
}

void append_user_data(Bytes& out, const ShortMessage& message, std::size_t limit) {
    const std::size_t length = message.user_data.size();
    if (length > limit) {
        throw Error(ErrorCode::limit_exceeded, "TP-UD", cat("has ", length, " octets, and the most is ", limit),
                    "Split the packet into concatenated messages");
    }
    out.push_back(octet(is_7bit(message.dcs) ? length * 8 / 7 : length));
    append(out, message.user_data);
}

void read_user_data(Reader& reader, ShortMessage& message, std::size_t limit) {
    std::size_t length = reader.u8("TP-UDL");
    length = is_7bit(message.dcs) ? (length * 7 + 7) / 8 : length;
    if (length > limit) {
        reader.reject("TP-UDL", 1, cat("is ", length, " octets, and the most is ", limit),
                      "Split the packet into concatenated messages");
    }
    message.user_data = to_bytes(reader.take(length, "TP-UD"));
    reader.expect_end();
}

}  // namespace

bool is_8bit(std::uint8_t dcs) {
    return dcs < 0x80 ? (dcs & 0x2C) == 0x04 : (dcs & 0xF4) == 0xF4;
}

bool is_class_2(std::uint8_t dcs) {
    return (dcs & 0x03) == 0x02 && (dcs < 0x80 ? (dcs & 0x10) != 0 : dcs >= 0xF0);
}

SmsAddress SmsAddress::parse(std::string_view text) {
    const bool international = text.starts_with('+');
    std::string digits(text.substr(international ? 1 : 0));
    std::erase_if(digits, [](char c) { return c == ' ' || c == '-'; });
    if (!is_digits(digits) || digits.size() > max_address_digits) {
        throw Error(ErrorCode::invalid_argument, "phone number", cat(quoted_input(text), " is not a phone number"),
                    "Use 1 to 20 digits, after a + if it is international");
    }
    return {octet(international ? 0x91 : 0x81), digits};
}

std::string SmsAddress::text() const {
    return (type & 0x70) == 0x10 ? "+" + digits : digits;
}

Bytes encode(const SmsDeliver& tpdu) {
    Bytes out{first_octet(mti_deliver | no_more_messages, tpdu.message)};
    append_address(out, tpdu.originator);
    append(out, {tpdu.message.pid, tpdu.message.dcs});
    append(out, tpdu.timestamp);
    append_user_data(out, tpdu.message, max_user_data_length);
    return out;
}

Bytes encode(const SmsSubmit& tpdu) {
    Bytes out{first_octet(mti_submit, tpdu.message), tpdu.reference};
    append_address(out, tpdu.destination);
    append(out, {tpdu.message.pid, tpdu.message.dcs});
    append_user_data(out, tpdu.message, max_user_data_length);
    return out;
}

Bytes encode(const SmsDeliverReport& tpdu) {
    Bytes out{first_octet(mti_deliver, tpdu.message)};
    if (tpdu.failure_cause) {
        out.push_back(*tpdu.failure_cause);
    }
    append(out, {0x07, tpdu.message.pid, tpdu.message.dcs});
    append_user_data(out, tpdu.message, max_report_data_length - (tpdu.failure_cause ? 1 : 0));
    return out;
}

SmsDeliver parse_sms_deliver(ByteView tpdu) {
    Reader reader(tpdu, "SMS-DELIVER");
    SmsDeliver parsed;
    read_first_octet(reader, mti_deliver, parsed.message);
    parsed.originator = read_address(reader, "TP-OA");
    parsed.message.pid = reader.u8("TP-PID");
    parsed.message.dcs = reader.u8("TP-DCS");
    std::ranges::copy(reader.take(7, "TP-SCTS"), parsed.timestamp.begin());
    read_user_data(reader, parsed.message, max_user_data_length);
    return parsed;
}

SmsSubmit parse_sms_submit(ByteView tpdu) {
    constexpr std::array<std::size_t, 4> validity_lengths{0, 7, 1, 7};
    Reader reader(tpdu, "SMS-SUBMIT");
    SmsSubmit parsed;
    const std::uint8_t first = read_first_octet(reader, mti_submit, parsed.message);
    parsed.reference = reader.u8("TP-MR");
    parsed.destination = read_address(reader, "TP-DA");
    parsed.message.pid = reader.u8("TP-PID");
    parsed.message.dcs = reader.u8("TP-DCS");
    reader.take(validity_lengths.at(first >> 3 & 3U), "TP-VP");
    read_user_data(reader, parsed.message, max_user_data_length);
    return parsed;
}

SmsDeliverReport parse_sms_deliver_report(ByteView tpdu) {
    Reader reader(tpdu, "SMS-DELIVER-REPORT");
    SmsDeliverReport parsed;
    read_first_octet(reader, mti_deliver, parsed.message);
    std::uint8_t indicator = reader.u8("TP-PI");
    // Only the RP layer says whether TP-FCS is there, but every cause is 80 or above and no TP-PI in use is.
    if (indicator >= 0x80) {
        parsed.failure_cause = indicator;
        indicator = reader.u8("TP-PI");
    }
    parsed.message.pid = (indicator & 0x01) != 0 ? reader.u8("TP-PID") : 0;
    parsed.message.dcs = (indicator & 0x02) != 0 ? reader.u8("TP-DCS") : 0;
    if ((indicator & 0x04) != 0) {
        read_user_data(reader, parsed.message, max_report_data_length);
    }
    reader.expect_end();
    return parsed;
}

}  // namespace ota
