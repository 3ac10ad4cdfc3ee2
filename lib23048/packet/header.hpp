#pragma once

#include <compare>
#include <optional>

#include <lib23048/packet/spi.hpp>

namespace ota {

/// Toolkit Application Reference: three octets that name the receiving application (TS 101 220 annex D).
class Tar {
public:
    Tar() = default;
    /// Throws Error past 24 bits.
    explicit Tar(std::uint32_t value);
    static Tar from_hex(std::string_view text);

    std::uint32_t value() const { return value_; }
    std::string hex() const;
    bool operator==(const Tar&) const = default;

private:
    std::uint32_t value_ = 0;
};

/// CNTR: five octets that never wrap (TS 102 225 5.1.4).
class Counter {
public:
    /// A card that has stored this value refuses every later counter, for good.
    static constexpr std::uint64_t blocked_value = 0xFF'FFFF'FFFF;
    /// No card gets this far by counting, so a value from here on is a mistake that comes close to blocking it.
    static constexpr std::uint64_t nearly_spent_value = 0xFF'0000'0000;

    Counter() = default;
    /// Throws Error past 40 bits.
    explicit Counter(std::uint64_t value);
    /// Decimal, or hex after 0x.
    static Counter parse(std::string_view text);

    std::uint64_t value() const { return value_; }
    bool is_blocked() const { return value_ == blocked_value; }
    /// Throws Error if this one is blocked.
    Counter next() const;
    std::string hex() const;
    auto operator<=>(const Counter&) const = default;

private:
    std::uint64_t value_ = 0;
};

/// What the sender chooses for a command packet. It is also needed to open the response, which repeats no SPI,
/// KIc or KID.
struct CommandHeader {
    Spi spi{};
    /// The KIc and KID octets. Left out, they are made from the key set's version and algorithms.
    std::optional<std::uint8_t> kic{};
    std::optional<std::uint8_t> kid{};
    Tar tar{};
    Counter counter{};

    /// The key version that the KIc and KID name, which also owns the counter; 0 if neither names one.
    /// An octet that the SPI does not use counts only when the other is of no use either.
    std::uint8_t key_version() const;
    bool operator==(const CommandHeader&) const = default;
};

/// The result of checking the RC/CC/DS field.
enum class Check : std::uint8_t {
    none,  ///< The packet has no such field.
    valid,
    invalid,
    unchecked,  ///< The key or the algorithm is not known.
};

std::string_view name_of(Check check);

}  // namespace ota
