#pragma once

#include <optional>

#include <lib23048/base/bytes.hpp>

namespace ota::uicc {

/// What the interface bytes of an answer to reset say (ISO/IEC 7816-3 8.2.3).
struct InterfaceBytes {
    int first_protocol = 0;
    /// One bit for each of the classes A, B and C.
    std::optional<std::uint8_t> voltage_classes{};
};

/// Reads as far as the ATR goes.
InterfaceBytes read_interface_bytes(ByteView atr);

/// The ATR of a UICC with one logical channel, with the historical bytes of TS 102 221 6.3.1.
Bytes make_atr(const InterfaceBytes& interface);

}  // namespace ota::uicc
