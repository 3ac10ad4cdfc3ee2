#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace ota {

/// The RC/CC/DS field. No specification defines a DS algorithm, so it can be read but not built or verified.
enum class Integrity : std::uint8_t { none = 0, rc = 1, cc = 2, ds = 3 };
enum class CounterMode : std::uint8_t { none = 0, informative = 1, higher = 2, one_higher = 3 };
enum class PorMode : std::uint8_t { none = 0, always = 1, on_error = 2, reserved = 3 };
enum class PorRoute : std::uint8_t { deliver_report = 0, submit = 1 };

/// Security Parameter Indicator (TS 102 225 5.1.1).
struct Spi {
    Integrity integrity = Integrity::none;
    bool ciphered = false;
    CounterMode counter = CounterMode::none;
    PorMode por = PorMode::none;
    Integrity por_integrity = Integrity::none;
    bool por_ciphered = false;
    PorRoute por_route = PorRoute::deliver_report;
    /// The reserved bits as they were received, in place. They count in the checksum and mean nothing.
    std::uint16_t reserved = 0;

    static Spi from_value(std::uint16_t value);
    static Spi from_hex(std::string_view text);
    std::uint16_t value() const;
    std::string hex() const;

    /// Whether the card refuses a replay.
    bool checks_counter() const { return counter == CounterMode::higher || counter == CounterMode::one_higher; }
    bool uses_kic() const { return ciphered || por_ciphered; }
    bool uses_kid() const { return integrity != Integrity::none || por_integrity != Integrity::none; }

    bool operator==(const Spi&) const = default;
};

/// Minimum Security Level of an application: the least SPI1 that it takes (TS 102 226 8.2.1.3.2.4).
struct MinimumSecurityLevel {
    std::uint8_t spi1 = 0;

    /// Each of the three fields is compared on its own, as a number.
    bool admits(const Spi& spi) const;
    bool operator==(const MinimumSecurityLevel&) const = default;
};

/// The SPI in plain words.
std::string describe(const Spi& spi);

/// The names used in files and options: none, rc, cc; none, informative, higher, one-higher; none, always, on-error;
/// report, submit.
Integrity parse_integrity(std::string_view name);
CounterMode parse_counter_mode(std::string_view name);
PorMode parse_por_mode(std::string_view name);
PorRoute parse_por_route(std::string_view name);

}  // namespace ota
