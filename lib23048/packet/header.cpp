#include <array>

#include <lib23048/base/document.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/packet/header.hpp>

namespace ota {

Tar::Tar(std::uint32_t value) : value_(value) {
    if (value > 0xFFFFFF) {
        throw Error(ErrorCode::invalid_argument, "TAR", "does not fit in three octets", "Use 000000 to FFFFFF");
    }
}

Tar Tar::from_hex(std::string_view text) {
    return Tar(static_cast<std::uint32_t>(from_big_endian(ota::from_hex(text, "TAR", 3))));
}

std::string Tar::hex() const {
    return hex_number(value_, 3);
}

Counter::Counter(std::uint64_t value) : value_(value) {
    if (value > blocked_value) {
        throw Error(ErrorCode::invalid_argument, "CNTR", "does not fit in five octets", "Use 0 to 0xFFFFFFFFFF");
    }
}

Counter Counter::parse(std::string_view text) {
    return Counter(parse_number(text, "counter", 0, blocked_value));
}

Counter Counter::next() const {
    if (is_blocked()) {
        throw Error(ErrorCode::limit_exceeded, "CNTR", "the counter is used up", "Use another key set");
    }
    return Counter(value_ + 1);
}

std::string Counter::hex() const {
    return hex_number(value_, 5);
}

std::uint8_t CommandHeader::key_version() const {
    const std::uint8_t of_kic = kic.value_or(0) >> 4;
    const std::uint8_t of_kid = kid.value_or(0) >> 4;
    const bool kid_has_key = spi.integrity == Integrity::cc || spi.por_integrity == Integrity::cc;
    if (spi.uses_kic() && !kid_has_key && of_kic != 0) {
        return of_kic;
    }
    return of_kid != 0 ? of_kid : of_kic;
}

std::string_view name_of(Check check) {
    constexpr std::array names{"none", "valid", "invalid", "unchecked"};
    return names.at(static_cast<std::size_t>(check));
}

}  // namespace ota
