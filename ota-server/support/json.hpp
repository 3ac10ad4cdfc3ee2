#pragma once

#include <lib23048/files/yaml.hpp>

namespace ota {

/// Throws Error with the offset for bad syntax, a repeated field, or input past the limits of parse_yaml.
Value parse_json(std::string_view text, std::string_view source);
/// On one line. Octets that are not UTF-8 become U+FFFD.
std::string to_json(const Value& value);

}  // namespace ota
