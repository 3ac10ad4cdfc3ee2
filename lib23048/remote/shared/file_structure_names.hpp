#pragma once

#include <lib23048/common/text.hpp>
#include <lib23048/remote/file_structure_steps.hpp>

namespace ota {

inline constexpr Named<FileStructure> file_structure_names[] = {{FileStructure::transparent, "transparent"},
                                                                {FileStructure::linear_fixed, "linear-fixed"},
                                                                {FileStructure::cyclic, "cyclic"},
                                                                {FileStructure::ber_tlv, "ber-tlv"},
                                                                {FileStructure::directory, "directory"}};

}  // namespace ota
