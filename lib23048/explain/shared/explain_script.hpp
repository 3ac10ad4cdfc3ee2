#pragma once

#include <lib23048/explain/decoded.hpp>
#include <lib23048/remote/application.hpp>
#include <lib23048/remote/expanded.hpp>

namespace ota {

/// Said of whatever we do not know. It may well be right.
inline constexpr std::string_view not_explained = "not explained";

/// A field for each command in a packet's data, which starts at `offset`; none if it is no script.
std::vector<Field> explain_script(ByteView data, Tar tar, std::size_t offset);

/// The same for the additional response data to `script`, which is empty if the command is not known.
std::vector<Field> explain_script_response(ByteView data, ByteView script, Tar tar, std::size_t offset);

/// Whether the data is one whole proactive command.
bool is_proactive_command(ByteView data);

/// The commands of either format; those of a compact script are all APDUs.
expanded::Script commands_in(ByteView data);

/// What follows the last command that could be read.
struct ScriptEnd {
    ByteView octets{};
    /// Whether its lengths break TS 102 226 5.1.1 or 5.2.1, rather than it being something that we do not know.
    bool is_wrong = false;
};

/// `script` is what commands_in gave for `data`.
ScriptEnd end_of_script(ByteView data, const expanded::Script& script);

/// As commands_in, but an applet may take any data, so at an unknown TAR only a whole script counts as one.
expanded::Script commands_for(ByteView data, Tar tar);

/// Null if the script has no APDU there.
const Apdu* apdu_at(const expanded::Script& script, std::size_t index);
/// `command` is null if it is not known.
std::string describe_answer(const Apdu* command, StatusWord status);

std::optional<expanded::Response> as_expanded_response(ByteView data, ByteView script);
bool is_compact_response(ByteView data, ByteView script, Tar tar);

/// The index of the command behind each of the response's answers; none if it cannot be to this script.
std::vector<std::size_t> answered_commands(const expanded::Script& script, const expanded::Response& response);

}  // namespace ota
