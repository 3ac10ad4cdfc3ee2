#pragma once

#include <string>

#include <lib23048/base/bytes.hpp>

namespace ota::cbsp {

/// The cell identification discriminators of TS 48.049 8.2.6.
inline constexpr std::uint8_t by_global_identity = 0x00;
inline constexpr std::uint8_t by_area_and_cell = 0x01;
inline constexpr std::uint8_t by_cell = 0x02;
inline constexpr std::uint8_t by_global_area = 0x04;
inline constexpr std::uint8_t by_area = 0x05;
inline constexpr std::uint8_t all_cells = 0x06;

/// One cell, a location area, or all the cells of a BSC.
struct Cell {
    std::uint8_t kind = all_cells;
    Bytes identity{};

    /// "LAC" or "LAC-CI". Throws Error.
    static Cell parse(std::string_view text);
    /// "cell 1-2", "location area 1", "all cells". The network's code is left out, as in the settings.
    std::string name() const;
    bool is_one_cell() const { return kind <= by_cell; }

    bool operator==(const Cell&) const = default;
};

struct CellFailure {
    Cell cell;
    std::uint8_t cause = 0;

    bool operator==(const CellFailure&) const = default;
};

struct CellCount {
    Cell cell;
    /// Of the whole message.
    std::uint16_t broadcasts = 0;
    enum class Info : std::uint8_t { valid, overflow, unknown } info = Info::valid;

    bool operator==(const CellCount&) const = default;
};

/// The values of the three kinds of list; empty for no cells. Except among failures, all cells are of one kind.
Bytes encode(const std::vector<Cell>& cells);
Bytes encode(const std::vector<CellFailure>& failures);
Bytes encode(const std::vector<CellCount>& counts);

/// These throw Error if the list is malformed.
std::vector<Cell> parse_cells(ByteView list);
std::vector<CellFailure> parse_failures(ByteView list);
std::vector<CellCount> parse_counts(ByteView list);

}  // namespace ota::cbsp
