#pragma once

#include <functional>
#include <optional>

#include <lib23048/base/bytes.hpp>

/// SMPP 3.4.
namespace ota::smpp {

enum class Command : std::uint32_t {
    bind_receiver = 0x01,
    bind_transmitter = 0x02,
    submit_sm = 0x04,
    deliver_sm = 0x05,
    unbind = 0x06,
    cancel_sm = 0x08,
    bind_transceiver = 0x09,
    enquire_link = 0x15,
    alert_notification = 0x102,
    data_sm = 0x103,
    generic_nack = 0x80000000,
};

constexpr Command response_to(Command request) {
    return static_cast<Command>(static_cast<std::uint32_t>(request) | 0x80000000U);
}
constexpr bool is_response(Command command) {
    return response_to(command) == command;
}
constexpr bool is_bind(Command command) {
    return command == Command::bind_receiver || command == Command::bind_transmitter ||
           command == Command::bind_transceiver;
}
constexpr bool carries_message(Command command) {
    return command == Command::submit_sm || command == Command::deliver_sm || command == Command::data_sm;
}

/// command_status (5.1.3).
namespace status {
inline constexpr std::uint32_t ok = 0x00;
inline constexpr std::uint32_t invalid_message_length = 0x01;
inline constexpr std::uint32_t invalid_command_length = 0x02;
inline constexpr std::uint32_t invalid_command = 0x03;
inline constexpr std::uint32_t wrong_bind_state = 0x04;
inline constexpr std::uint32_t already_bound = 0x05;
inline constexpr std::uint32_t system_error = 0x08;
inline constexpr std::uint32_t invalid_destination = 0x0B;
inline constexpr std::uint32_t invalid_password = 0x0E;
inline constexpr std::uint32_t invalid_system_id = 0x0F;
inline constexpr std::uint32_t cancel_failed = 0x11;
inline constexpr std::uint32_t queue_full = 0x14;
inline constexpr std::uint32_t submit_failed = 0x45;
inline constexpr std::uint32_t throttled = 0x58;
}  // namespace status

/// Such as "invalid password (0x0E)".
std::string describe_status(std::uint32_t code);

/// Bits of esm_class (5.2.12).
inline constexpr std::uint8_t esm_receipt = 0x04;
inline constexpr std::uint8_t esm_user_acknowledgement = 0x10;
inline constexpr std::uint8_t esm_intermediate_notification = 0x20;
inline constexpr std::uint8_t esm_udhi = 0x40;

/// message_state (5.2.28).
enum class MessageState : std::uint8_t {
    enroute = 1,
    delivered,
    expired,
    deleted,
    undeliverable,
    accepted,
    unknown,
    rejected
};

struct Address {
    std::uint8_t ton = 0;
    std::uint8_t npi = 0;
    std::string digits{};

    bool operator==(const Address&) const = default;
};

/// The body of submit_sm, deliver_sm and data_sm; of cancel_sm, the service type and the addresses.
struct Message {
    std::string service_type{};
    Address source{};
    Address destination{};
    std::uint8_t esm_class = 0;
    std::uint8_t protocol_id = 0;
    std::string validity_period{};
    std::uint8_t registered_delivery = 0;
    std::uint8_t data_coding = 0;
    /// From short_message or message_payload.
    Bytes user_data{};
    bool in_payload = false;
    std::string receipted_message_id{};
    std::optional<MessageState> state{};
    /// The sar parameters, which are only read.
    std::uint16_t sar_reference = 0;
    std::uint8_t sar_total = 0;
    std::uint8_t sar_sequence = 0;

    bool operator==(const Message&) const = default;
};

struct Credentials {
    std::string system_id{};
    std::string password{};
    std::string system_type{};

    bool operator==(const Credentials&) const = default;
};

struct Pdu {
    Command command = Command::generic_nack;
    std::uint32_t status = 0;
    std::uint32_t sequence = 0;
    /// The message_id or system_id of a response, or the message_id of a cancel_sm.
    std::string id{};
    Credentials credentials{};
    Message message{};

    bool operator==(const Pdu&) const = default;
};

inline constexpr std::size_t header_length = 16;
/// Room for a message_payload of 64 KiB.
inline constexpr std::size_t max_pdu_length = 72U << 10U;

/// Packs with libsmpp34. Throws Error for a field that is too long.
void append_pdu(Bytes& out, const Pdu& pdu);

/// Reads the 16 octets that every PDU starts with.
Pdu parse_header(ByteView pdu);
/// Reads one whole PDU, taking any status and skipping unknown parameters. Throws Error if the body is cut.
Pdu parse_pdu(ByteView pdu);

/// Cuts a byte stream into PDUs.
class Framer {
public:
    /// Throws Error for an impossible command_length, after which the stream is of no more use.
    void add(ByteView bytes, const std::function<void(ByteView pdu)>& take);

private:
    Bytes buffer_;
};

}  // namespace ota::smpp
