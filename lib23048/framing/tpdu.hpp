#pragma once

#include <array>
#include <optional>

#include <lib23048/base/bytes.hpp>

namespace ota {

/// TP-PID and TP-DCS that make a phone hand a message to the card (TS 31.111 7.1.1.1).
inline constexpr std::uint8_t pid_data_download = 0x7F;
inline constexpr std::uint8_t dcs_8bit_class_2 = 0xF6;

/// TS 23.038 4.
bool is_8bit(std::uint8_t dcs);
bool is_class_2(std::uint8_t dcs);

/// TS 23.040 9.1.2.5.
struct SmsAddress {
    /// Type of number and numbering plan: 91 international, 81 unknown, D0 alphanumeric.
    std::uint8_t type = 0x81;
    /// At most 20 digits, or 11 characters if alphanumeric.
    std::string digits{};

    /// Digits, international after a leading +. Throws Error for anything else.
    static SmsAddress parse(std::string_view text);
    std::string text() const;
    bool operator==(const SmsAddress&) const = default;
};

/// The fields that all three TPDUs end in.
struct ShortMessage {
    std::uint8_t pid = pid_data_download;
    std::uint8_t dcs = dcs_8bit_class_2;
    /// TP-UDHI.
    bool has_header = true;
    Bytes user_data{};

    bool operator==(const ShortMessage&) const = default;
};

/// TS 23.040 9.2.2.1.
struct SmsDeliver {
    SmsAddress originator{};
    /// TP-SCTS as it is sent; by default the start of the year 2000.
    std::array<std::uint8_t, 7> timestamp{0x00, 0x10, 0x10, 0x00, 0x00, 0x00, 0x00};
    ShortMessage message{};

    bool operator==(const SmsDeliver&) const = default;
};

/// TS 23.040 9.2.2.2. A validity period is skipped when read, and none is written.
struct SmsSubmit {
    std::uint8_t reference = 0;
    SmsAddress destination{};
    ShortMessage message{};

    bool operator==(const SmsSubmit&) const = default;
};

/// TS 23.040 9.2.2.1a. Fields that the TPDU leaves out are read as 0 or empty.
struct SmsDeliverReport {
    /// TP-FCS, which only the report in an RP-ERROR has.
    std::optional<std::uint8_t> failure_cause{};
    ShortMessage message{};

    bool operator==(const SmsDeliverReport&) const = default;
};

/// These throw Error if the user data does not fit.
Bytes encode(const SmsDeliver& tpdu);
Bytes encode(const SmsSubmit& tpdu);
Bytes encode(const SmsDeliverReport& tpdu);

/// These throw Error unless the input is exactly one such TPDU.
SmsDeliver parse_sms_deliver(ByteView tpdu);
SmsSubmit parse_sms_submit(ByteView tpdu);
SmsDeliverReport parse_sms_deliver_report(ByteView tpdu);

}  // namespace ota
