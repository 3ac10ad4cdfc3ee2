#pragma once

#include <cstdint>
#include <string>

namespace ota {

/// SW1 and SW2 of a SIM (TS 51.011 9.4), a UICC (TS 102 221 10.2) or a card manager (GlobalPlatform 11.1.3).
struct StatusWord {
    std::uint16_t value = 0x9000;

    static constexpr StatusWord of(std::size_t sw1, std::size_t sw2) {
        return {static_cast<std::uint16_t>(sw1 << 8U | (sw2 & 0xFFU))};
    }
    std::uint8_t sw1() const { return static_cast<std::uint8_t>(value >> 8U); }
    std::uint8_t sw2() const { return static_cast<std::uint8_t>(value); }
    std::string hex() const;

    /// An error, which stops a script. Warnings (62, 63) and "data available" do not (TS 102 226 4).
    bool is_error() const;
    /// An error, or a warning that still means the command did not do its work: a wrong PIN, or data cut off.
    /// Where the command is known, the function of this name in apdu.hpp is exact.
    bool is_failure() const;
    /// 63 Cx, which counts a PIN's attempts or a write's retries.
    bool is_count() const { return (value & 0xFFF0) == 0x63C0; }

    bool operator==(const StatusWord&) const = default;
};

/// In plain words.
std::string describe(StatusWord status);

}  // namespace ota
