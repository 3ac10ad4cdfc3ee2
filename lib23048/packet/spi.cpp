#include <array>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/packet/spi.hpp>

namespace ota {
namespace {

constexpr std::uint16_t reserved_spi_bits = 0xE0C0;

template <typename Field>
unsigned bits(Field field, int shift) {
    return static_cast<unsigned>(field) << shift;
}

std::string describe_protection(Integrity integrity, bool ciphered) {
    constexpr std::array names{"no checksum", "redundancy check", "cryptographic checksum", "digital signature"};
    return cat(names.at(static_cast<std::size_t>(integrity)), ciphered ? ", ciphered" : ", clear");
}

}  // namespace

Spi Spi::from_value(std::uint16_t value) {
    return {.integrity = static_cast<Integrity>(value >> 8 & 3),
            .ciphered = (value & 0x0400) != 0,
            .counter = static_cast<CounterMode>(value >> 11 & 3),
            .por = static_cast<PorMode>(value & 3),
            .por_integrity = static_cast<Integrity>(value >> 2 & 3),
            .por_ciphered = (value & 0x0010) != 0,
            .por_route = static_cast<PorRoute>(value >> 5 & 1),
            .reserved = static_cast<std::uint16_t>(value & reserved_spi_bits)};
}

Spi Spi::from_hex(std::string_view text) {
    return from_value(static_cast<std::uint16_t>(from_big_endian(ota::from_hex(text, "SPI", 2))));
}

std::uint16_t Spi::value() const {
    return static_cast<std::uint16_t>(bits(integrity, 8) | bits(ciphered, 10) | bits(counter, 11) | bits(por, 0) |
                                      bits(por_integrity, 2) | bits(por_ciphered, 4) | bits(por_route, 5) |
                                      (reserved & reserved_spi_bits));
}

std::string Spi::hex() const {
    return hex_number(value(), 2);
}

bool MinimumSecurityLevel::admits(const Spi& spi) const {
    const unsigned given = spi.value() >> 8U;
    const auto enough = [&](unsigned mask) { return (given & mask) >= (spi1 & mask); };
    return enough(0x03) && enough(0x04) && enough(0x18);
}

std::string describe(const Spi& spi) {
    constexpr std::array counters{"no counter", "counter not checked", "counter must be higher",
                                  "counter must be one higher"};
    constexpr std::array pors{"no PoR", "PoR always", "PoR on error", "reserved PoR mode"};
    std::string text =
        cat(describe_protection(spi.integrity, spi.ciphered), ", ", counters.at(static_cast<std::size_t>(spi.counter)),
            "; ", pors.at(static_cast<std::size_t>(spi.por)));
    if (spi.por != PorMode::none) {
        text += cat(spi.por_route == PorRoute::submit ? " by SMS-SUBMIT: " : " in the report: ",
                    describe_protection(spi.por_integrity, spi.por_ciphered));
    }
    return text;
}

Integrity parse_integrity(std::string_view name) {
    constexpr Named<Integrity> names[] = {{Integrity::none, "none"}, {Integrity::rc, "rc"}, {Integrity::cc, "cc"}};
    return value_in(names, name, "checksum");
}

CounterMode parse_counter_mode(std::string_view name) {
    constexpr Named<CounterMode> names[] = {{CounterMode::none, "none"},
                                            {CounterMode::informative, "informative"},
                                            {CounterMode::higher, "higher"},
                                            {CounterMode::one_higher, "one-higher"}};
    return value_in(names, name, "counter mode");
}

PorMode parse_por_mode(std::string_view name) {
    constexpr Named<PorMode> names[] = {
        {PorMode::none, "none"}, {PorMode::always, "always"}, {PorMode::on_error, "on-error"}};
    return value_in(names, name, "PoR mode");
}

PorRoute parse_por_route(std::string_view name) {
    constexpr Named<PorRoute> names[] = {{PorRoute::deliver_report, "report"}, {PorRoute::submit, "submit"}};
    return value_in(names, name, "PoR route");
}

}  // namespace ota
