#pragma once

#include <variant>

#include <lib23048/remote/apdu.hpp>

/// The expanded format of TS 102 226 5.2.
namespace ota::expanded {

/// The content of either action is one octet from the values below or a record number of EF_RMA, or else the objects
/// of a proactive command.
struct ImmediateAction {
    Bytes content{};

    bool operator==(const ImmediateAction&) const = default;
};
inline constexpr std::uint8_t proactive_session_indication = 0x81;
inline constexpr std::uint8_t early_response = 0x82;

/// For the C-APDUs after it. Empty content means no action.
struct ErrorAction {
    Bytes content{};

    bool operator==(const ErrorAction&) const = default;
};

enum class Chaining : std::uint8_t { first = 0x01, next = 0x02, last = 0x03, first_kept_over_reset = 0x11 };

using Command = std::variant<Apdu, ImmediateAction, ErrorAction, Chaining>;

enum class BadFormat : std::uint8_t { unknown_tag = 0x01, wrong_length = 0x02, length_missing = 0x03 };
enum class ChainingError : std::uint8_t { no_previous_script = 0x01, not_supported = 0x02, unable = 0x03 };

struct Script {
    bool indefinite = false;
    std::vector<Command> commands{};
    /// When it was read: what is wrong with the object after the last command.
    std::optional<BadFormat> bad_format{};

    bool operator==(const Script&) const = default;
};

struct Response {
    bool indefinite = false;
    /// Command TLVs of every kind. Only the definite form has it.
    std::size_t executed = 0;
    /// Definite: of each C-APDU with an Le, and of the last. Indefinite: of each.
    std::vector<ResponseApdu> answers{};
    std::optional<BadFormat> bad_format{};
    std::optional<ChainingError> chaining_error{};
    bool suspension_error = false;

    bool operator==(const Response&) const = default;
};

/// By the first octet.
bool is_script(ByteView data);
bool is_response(ByteView data);

Bytes encode(const Command& command);
Bytes encode(const Script& script);
Bytes encode(const Response& response);

/// Reads up to the first malformed object, as a card does. Throws Error only if `data` is no script at all.
Script parse_script(ByteView data);
/// Throws Error if it is malformed.
Response parse_response(ByteView data);

/// The answer to each command that ran, where the response has it; the list is as long as the commands that ran.
/// Throws Error if the response cannot be to this script.
std::vector<std::optional<ResponseApdu>> answers_by_command(const Script& script, const Response& response);
/// The error that the response reports besides its status words; empty if there is none.
std::string_view describe_error(const Response& response);

}  // namespace ota::expanded
