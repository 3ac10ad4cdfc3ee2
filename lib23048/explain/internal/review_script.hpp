#pragma once

#include <lib23048/explain/decoded.hpp>

namespace ota {

/// Adds what is wrong with a packet's data, and returns what it does in a few words. Without a TAR, the data is bare.
std::string review_script(ByteView data, std::optional<Tar> tar, std::vector<Finding>& findings);

/// The same for the additional response data to `script`, which is empty if the command is not known.
std::string review_response(ByteView data, ByteView script, Tar tar, std::vector<Finding>& findings);

}  // namespace ota
