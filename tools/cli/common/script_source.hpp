#pragma once

#include <lib23048/files/yaml.hpp>

namespace ota::cli {

/// A script file as a document. A plain list of APDUs, one on each line, becomes one `apdu` step for each.
Document load_script_document(const std::filesystem::path& path);

}  // namespace ota::cli
