#pragma once

#include <span>
#include <string_view>

namespace ota {

/// A file that cmake/Embed.cmake compiled in.
struct EmbeddedFile {
    std::string_view path;
    std::string_view content;
};

std::span<const EmbeddedFile> embedded_keysets();

}  // namespace ota
