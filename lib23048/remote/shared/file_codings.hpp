#pragma once

#include <lib23048/remote/file_names.hpp>

namespace ota {

/// By its name, whatever the case and punctuation, and by its structure.
FileCoding coding_of(const KnownFile& file);

}  // namespace ota
