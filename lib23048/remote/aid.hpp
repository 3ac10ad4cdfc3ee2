#pragma once

#include <compare>
#include <optional>

#include <lib23048/base/bytes.hpp>
#include <lib23048/packet/header.hpp>

namespace ota {

/// Application identifier: 5 to 16 octets (TS 101 220 4).
class Aid {
public:
    /// Empty, for a field that may be left out.
    Aid() = default;
    /// Throws Error for any other length.
    explicit Aid(ByteView octets);
    static Aid from_hex(std::string_view text);

    ByteView octets() const { return octets_; }
    bool empty() const { return octets_.empty(); }
    std::string hex() const { return to_hex(octets_); }
    /// Octets 13 to 15, if there are so many.
    std::optional<Tar> tar() const;
    auto operator<=>(const Aid&) const = default;

private:
    Bytes octets_;
};

}  // namespace ota
