#pragma once

#include <chrono>
#include <optional>

#include <lib23048/framing/cell_broadcast.hpp>
#include <ota-server/bearers/cbsp/cells.hpp>

/// The Cell Broadcast Service Protocol between a broadcast centre and a BSC (TS 48.049).
namespace ota::cbsp {

inline constexpr std::uint16_t usual_port = 48049;
/// The time in which a cell sends one page, and the unit of the repetition period.
inline constexpr std::chrono::milliseconds period_unit{1883};

/// Causes (TS 48.049 8.2.13).
inline constexpr std::uint8_t parameter_not_recognised = 0x00;
inline constexpr std::uint8_t reference_not_identified = 0x02;
inline constexpr std::uint8_t unrecognised_message = 0x04;
inline constexpr std::uint8_t missing_element = 0x05;
inline constexpr std::uint8_t capacity_exceeded = 0x06;
inline constexpr std::uint8_t reference_already_used = 0x0D;

enum class Type : std::uint8_t {
    write_replace = 0x01,
    write_replace_complete,
    write_replace_failure,
    kill,
    kill_complete,
    kill_failure,
    reset = 0x10,
    reset_complete,
    reset_failure,
    restart,
    failure,
    error_indication,
    keep_alive,
    keep_alive_complete,
};

/// The fields that are present are sent, in the order that the type demands.
struct Message {
    Type type = Type::keep_alive;
    std::optional<std::uint16_t> message_id{};
    std::optional<std::uint16_t> new_serial_number{};
    std::optional<std::uint16_t> old_serial_number{};
    /// In an answer, those where the request succeeded.
    std::vector<Cell> cells{};
    std::optional<std::uint16_t> repetition_period{};
    std::optional<std::uint16_t> broadcasts_requested{};
    std::optional<std::uint8_t> dcs{};
    /// The useful octets of each page.
    std::vector<Bytes> pages{};
    std::optional<std::uint8_t> keep_alive_period{};
    /// Of an error indication.
    std::optional<std::uint8_t> cause{};
    std::vector<CellFailure> failures{};
    std::vector<CellCount> counts{};

    bool operator==(const Message&) const = default;
};

/// A longer message is taken for a broken stream.
inline constexpr std::size_t max_message_length = 128U << 10U;

Bytes encode(const Message& message);
/// The length of the message at the front of `stream`; nothing until all of it is there. Throws Error past the limit.
std::optional<std::size_t> message_length(ByteView stream);
/// Throws Error if it is malformed.
Message parse_message(ByteView whole);

/// What a WRITE-REPLACE puts on the air.
std::vector<CbPage> pages_of(const Message& message);
std::string describe_cause(std::uint8_t code);

}  // namespace ota::cbsp
