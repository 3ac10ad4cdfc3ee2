#pragma once

#include <cstdint>

/// TS 101 220 7.2 and TS 102 223 8.7.
namespace ota::toolkit {

constexpr std::uint32_t required = 0x80;

constexpr std::uint32_t tag_proactive_command = 0xD0;
constexpr std::uint32_t tag_sms_pp_download = 0xD1;
constexpr std::uint32_t tag_cb_download = 0xD2;
constexpr std::uint32_t tag_menu_selection = 0xD3;

constexpr std::uint32_t tag_command_details = 0x01;
constexpr std::uint32_t tag_device_identities = 0x02;
constexpr std::uint32_t tag_result = 0x03;
constexpr std::uint32_t tag_duration = 0x04;
constexpr std::uint32_t tag_alpha_identifier = 0x05;
constexpr std::uint32_t tag_address = 0x06;
constexpr std::uint32_t tag_sms_tpdu = 0x0B;
constexpr std::uint32_t tag_cb_page = 0x0C;
constexpr std::uint32_t tag_text_string = 0x0D;
constexpr std::uint32_t tag_tone = 0x0E;
constexpr std::uint32_t tag_item = 0x0F;
constexpr std::uint32_t tag_item_identifier = 0x10;
constexpr std::uint32_t tag_file_list = 0x12;
constexpr std::uint32_t tag_aid = 0x2F;
constexpr std::uint32_t tag_enforcement_policy = 0x3A;
constexpr std::uint32_t tag_plmn_list = 0x72;

constexpr std::uint8_t device_keypad = 0x01;
constexpr std::uint8_t device_display = 0x02;
constexpr std::uint8_t device_earpiece = 0x03;
constexpr std::uint8_t device_card = 0x81;
constexpr std::uint8_t device_terminal = 0x82;
constexpr std::uint8_t device_network = 0x83;

}  // namespace ota::toolkit
