#pragma once

#include <array>

#include <lib23048/base/bytes.hpp>

namespace ota {

inline constexpr std::size_t cb_page_length = 88;
inline constexpr std::size_t cb_content_length = 82;
inline constexpr std::size_t max_cb_pages = 15;

/// TS 23.048 7.2: these identifiers take the place of the CPI.
constexpr bool is_secured_message_id(std::uint16_t message_id) {
    return message_id >= 0x1080 && message_id <= 0x109F;
}

/// Four hex digits. Throws Error unless they are such an identifier.
std::uint16_t parse_cb_message_id(std::string_view text);

/// One page of a cell broadcast message (TS 23.041 9.4.1.2).
struct CbPage {
    std::uint16_t serial_number = 0;
    std::uint16_t message_id = 0;
    std::uint8_t dcs = 0;
    std::uint8_t page_number = 1;
    std::uint8_t page_count = 1;
    std::array<std::uint8_t, cb_content_length> content{};

    bool operator==(const CbPage&) const = default;
};

Bytes encode(const CbPage& page);
/// Throws Error unless there are exactly 88 octets.
CbPage parse_cb_page(ByteView page);

/// A serial number with PLMN-wide scope that differs for any 16384 successive values.
constexpr std::uint16_t cb_serial_number(std::uint64_t sequence) {
    // The message code changes first: a phone may take a new update number alone for an old message.
    return static_cast<std::uint16_t>(0x4000U | (sequence & 0x3FFU) << 4U | (sequence >> 10U & 0x0FU));
}

struct CbOptions {
    /// A phone drops a page whose serial number it has seen, so give each packet a new one.
    std::uint16_t serial_number = cb_serial_number(0);
    /// Phones pass on only what EF_CBMID lists.
    std::uint16_t message_id = 0x1080;
    /// 8-bit data for the (U)SIM. The F6 of SMS is only "class 2, user defined" in a broadcast (TS 23.038 5).
    std::uint8_t dcs = 0x56;
};

/// Cuts a command packet into pages, filled up with zeros. Throws Error past 15 pages.
std::vector<CbPage> split_into_pages(ByteView packet, const CbOptions& options = {});

}  // namespace ota
