#pragma once

#include <lib23048/base/document.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/remote/file_commands.hpp>

namespace ota {

inline constexpr Named<std::uint8_t> key_reference_names[] = {{key_reference::pin1, "pin1"},
                                                              {key_reference::pin2, "pin2"},
                                                              {key_reference::universal_pin, "universal"},
                                                              {key_reference::adm1, "adm1"},
                                                              {0x0B, "adm2"},
                                                              {0x0C, "adm3"},
                                                              {0x0D, "adm4"},
                                                              {0x0E, "adm5"}};

inline std::uint8_t parse_key_reference(std::string_view name) {
    return value_in(key_reference_names, name, "");
}

/// The digits of a PIN, or 16 hex digits for an administrative key.
inline Bytes read_pin_code(const Node& node) {
    return node.text().size() >= 16 ? node.hex(8) : node.as(encode_pin);
}

}  // namespace ota
