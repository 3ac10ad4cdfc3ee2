#pragma once

#include <lib23048/common/tlv.hpp>
#include <lib23048/common/toolkit_tags.hpp>

/// The data objects that the runtime reads and writes, besides those of toolkit_tags.hpp (TS 101 220 7.2).
namespace ota::toolkit {

constexpr std::uint8_t tag_call_control = 0xD4;
constexpr std::uint8_t tag_short_message_control = 0xD5;
constexpr std::uint8_t tag_event_download = 0xD6;
constexpr std::uint8_t tag_timer_expiration = 0xD7;
constexpr std::uint8_t tag_intra_uicc = 0xD8;
constexpr std::uint8_t tag_terminal_applications = 0xDC;

constexpr std::uint32_t tag_help_request = 0x15;
constexpr std::uint32_t tag_next_actions = 0x18;
constexpr std::uint32_t tag_event_list = 0x19;
constexpr std::uint32_t tag_icon = 0x1E;
constexpr std::uint32_t tag_item_icons = 0x1F;
constexpr std::uint32_t tag_timer_identifier = 0x24;
constexpr std::uint32_t tag_channel_status = 0x38;
constexpr std::uint32_t tag_file_update = 0x3B;
constexpr std::uint32_t tag_transport_level = 0x3C;
constexpr std::uint32_t tag_service_record = 0x41;
constexpr std::uint32_t tag_text_attribute = 0x50;
constexpr std::uint32_t tag_item_text_attributes = 0x51;
constexpr std::uint32_t tag_negotiation_result = 0x11;

}  // namespace ota::toolkit

namespace ota::card {

/// The first COMPREHENSION-TLV with this tag. An applet or a terminal may send any octets, so the search ends at
/// whatever is malformed.
std::optional<Tlv> find_object(ByteView objects, std::uint32_t tag);
/// An octet of its value.
std::optional<std::uint8_t> object_octet(ByteView objects, std::uint32_t tag, std::size_t index = 0);

}  // namespace ota::card
