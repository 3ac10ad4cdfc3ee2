#pragma once

#include <variant>

#include <lib23048/framing/cell_broadcast.hpp>
#include <lib23048/framing/tpdu.hpp>

namespace ota {

/// The data of ENVELOPE (SMS-PP DOWNLOAD), TS 31.111 7.1.1.2.
struct SmsPpDownload {
    std::optional<SmsAddress> service_centre{};
    SmsDeliver tpdu{};

    bool operator==(const SmsPpDownload&) const = default;
};

/// The data of ENVELOPE (CELL BROADCAST DOWNLOAD), TS 31.111 7.1.2.2.
struct CellBroadcastDownload {
    CbPage page{};

    bool operator==(const CellBroadcastDownload&) const = default;
};

/// The data of ENVELOPE (MENU SELECTION), TS 102 223 7.2.1.
struct MenuSelection {
    std::uint8_t item = 0;

    bool operator==(const MenuSelection&) const = default;
};

using Envelope = std::variant<SmsPpDownload, CellBroadcastDownload, MenuSelection>;

/// From the BER-TLV tag on, without the APDU header.
Bytes encode(const Envelope& envelope);
/// Throws Error for a malformed envelope and for any other kind.
Envelope parse_envelope(ByteView data);

}  // namespace ota
