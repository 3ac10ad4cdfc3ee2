#pragma once

#include <tools/converter/class_path.hpp>

namespace ota::converter {

/// Reads formats 2.1 to 2.3 (JCVM 5). Throws Error, naming `source`.
Package read_export_file(ByteView content, std::string_view source);

/// Format 2.1, for those classes of the class path's own package.
Bytes write_export_file(const ClassPath& path, const std::vector<const Class*>& exported, bool is_library);

}  // namespace ota::converter
