#pragma once

#include <lib23048/explain/decoded.hpp>
#include <lib23048/remote/application.hpp>

namespace ota {

/// A field for each command in a packet's data, which starts at `offset`; none if it is no script.
std::vector<Field> explain_script(ByteView data, Tar tar, std::size_t offset, std::vector<Finding>& findings);

/// The same for the additional response data to `script`, which is empty if the command is not known.
std::vector<Field> explain_script_response(ByteView data, ByteView script, Tar tar, std::size_t offset,
                                           std::vector<Finding>& findings);

/// Whether the data is one whole proactive command.
bool is_proactive_command(ByteView data);

}  // namespace ota
