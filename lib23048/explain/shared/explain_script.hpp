#pragma once

#include <lib23048/explain/decoded.hpp>
#include <lib23048/remote/application.hpp>
#include <lib23048/remote/expanded.hpp>

namespace ota {

/// A field for each command in a packet's data, which starts at `offset`; none if it is no script.
std::vector<Field> explain_script(ByteView data, Tar tar, std::size_t offset);

/// The same for the additional response data to `script`, which is empty if the command is not known.
std::vector<Field> explain_script_response(ByteView data, ByteView script, Tar tar, std::size_t offset);

/// Whether the data is one whole proactive command.
bool is_proactive_command(ByteView data);

/// The commands of either format; those of a compact script are all APDUs.
expanded::Script commands_in(ByteView data);

/// Null if the script has no APDU there.
const Apdu* apdu_at(const expanded::Script& script, std::size_t index);
/// `command` is null if it is not known.
std::string describe_answer(const Apdu* command, StatusWord status);

std::optional<expanded::Response> as_expanded_response(ByteView data, ByteView script);
bool is_compact_response(ByteView data, ByteView script, Tar tar);

/// The index of the command behind each of the response's answers; none if it cannot be to this script.
std::vector<std::size_t> answered_commands(const expanded::Script& script, const expanded::Response& response);

}  // namespace ota
