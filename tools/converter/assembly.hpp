#pragma once

#include <tools/converter/translation.hpp>

namespace ota::converter {

/// The card's code for one of Java's instructions; it may be empty.
struct Piece {
    /// A branch has only its opcode here, in the short form. A switch has room for its offsets.
    Bytes octets{};
    std::optional<PoolUse> pool_use{};
    /// A branch's target, as a position in the list of pieces.
    std::optional<std::size_t> branch{};
    /// A switch's targets, by the place of their offsets in `octets`.
    std::map<std::size_t, std::size_t> cases{};
};

/// Joins the pieces into the method's code, with short branches where they reach. Returns each piece's offset, and
/// then that of the end.
std::vector<std::size_t> assemble(std::vector<Piece> pieces, CardMethod& method);

}  // namespace ota::converter
