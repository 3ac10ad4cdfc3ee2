#include <lib23048/common/wire.hpp>
#include <tools/converter/assembly.hpp>

namespace ota::converter {
namespace {

/// From ifeq to ifeq_w, and likewise up to goto (JCVM 8).
constexpr std::uint8_t to_wide_branch = 0x38;
/// Each widening can put another branch out of reach. Past so many rounds, all that are left become wide.
constexpr int max_widening_rounds = 32;

std::vector<std::size_t> offsets_of(const std::vector<Piece>& pieces) {
    std::vector<std::size_t> offsets{0};
    for (const Piece& piece : pieces) {
        offsets.push_back(offsets.back() + piece.octets.size() + (piece.branch ? 1 : 0));
    }
    return offsets;
}

/// A wide branch is a switch with one target.
bool widen_branches(std::vector<Piece>& pieces, bool all) {
    const std::vector<std::size_t> offsets = offsets_of(pieces);
    bool changed = false;
    for (std::size_t position = 0; position < pieces.size(); ++position) {
        Piece& piece = pieces[position];
        const auto distance =
            piece.branch ? static_cast<std::ptrdiff_t>(offsets[*piece.branch] - offsets[position]) : 0;
        if (piece.branch && (all || distance < -128 || distance > 127)) {
            piece = {.octets = {octet(piece.octets[0] + to_wide_branch), 0, 0}, .cases = {{1, *piece.branch}}};
            changed = true;
        }
    }
    return changed;
}

}  // namespace

std::vector<std::size_t> assemble(std::vector<Piece> pieces, CardMethod& method) {
    for (int round = 1; widen_branches(pieces, round > max_widening_rounds);) {
        ++round;
    }
    std::vector<std::size_t> offsets = offsets_of(pieces);
    check_limit(offsets.back(), 0x7FFF, "octets of code");
    for (std::size_t position = 0; position < pieces.size(); ++position) {
        Piece& piece = pieces[position];
        const std::size_t start = offsets[position];
        if (piece.branch) {
            piece.octets.push_back(octet(offsets[*piece.branch] - start));
        }
        for (const auto& [at, target] : piece.cases) {
            piece.octets[at] = octet((offsets[target] - start) >> 8U);
            piece.octets[at + 1] = octet(offsets[target] - start);
        }
        if (piece.pool_use) {
            method.pool_uses.push_back({start + piece.pool_use->offset, piece.pool_use->length});
        }
        append(method.code, piece.octets);
    }
    return offsets;
}

}  // namespace ota::converter
