#pragma once

#include <optional>
#include <string_view>

namespace ota {

/// The text of a file under keysets/, which is compiled in; nothing if there is no such file.
std::optional<std::string_view> built_in_file(std::string_view path);

}  // namespace ota
