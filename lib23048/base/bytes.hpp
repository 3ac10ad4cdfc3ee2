#pragma once

#include <concepts>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <lib23048/base/error.hpp>

namespace ota {

using Bytes = std::vector<std::uint8_t>;
/// A view that is returned lasts as long as the object or argument that it came from.
using ByteView = std::span<const std::uint8_t>;

/// Upper case, with no separators.
std::string to_hex(ByteView bytes);
std::string to_hex(std::uint8_t octet);
/// A wider number would lose its high octets.
template <std::integral Number>
std::string to_hex(Number) = delete;

/// Takes either case, white space, colons, commas and 0x. Errors name `field` and never repeat the text,
/// which may be a key.
Bytes from_hex(std::string_view text, std::string_view field = "hex");

/// As from_hex, for a field of exactly `length` octets.
Bytes from_hex(std::string_view text, std::string_view field, std::size_t length);

}  // namespace ota
