#include <array>

#include <lib23048/base/document.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/bearers/cbsp/cells.hpp>

namespace ota::cbsp {
namespace {

constexpr std::array<std::size_t, 7> identity_lengths{7, 4, 2, 0, 5, 2, 0};

std::uint8_t read_kind(Reader& reader) {
    const std::uint8_t kind = reader.u8("kind of cell") & 0x0FU;
    if (kind >= identity_lengths.size()) {
        reader.reject("kind of cell", 1, cat(to_hex(kind), " is not known"), "Compare it with TS 48.049 8.2.6");
    }
    return kind;
}

Cell read_cell(Reader& reader, std::uint8_t kind) {
    return {kind, to_bytes(reader.take(identity_lengths.at(kind), "cell"))};
}

}  // namespace

Cell Cell::parse(std::string_view text) {
    const std::vector<std::string_view> numbers = split(text, '-');
    if (numbers.empty() || numbers.size() > 2) {
        throw Error(ErrorCode::invalid_argument, "", cat(quoted_input(text), " is not a cell"), "Give LAC or LAC-CI");
    }
    Cell cell{numbers.size() == 1 ? by_area : by_area_and_cell};
    for (const std::string_view number : numbers) {
        append_number(cell.identity, parse_number(number, "", 0, 0xFFFF), 2);
    }
    return cell;
}

std::string Cell::name() const {
    const auto from_end = [&](std::size_t octets) { return from_big_endian(ByteView(identity).last(octets).first(2)); };
    switch (kind) {
        case by_global_identity:
        case by_area_and_cell: return cat("cell ", from_end(4), "-", from_end(2));
        case by_cell: return cat("cell ", from_end(2));
        case by_global_area:
        case by_area: return cat("location area ", from_end(2));
        case all_cells: return "all cells";
        default: return "an unnamed cell";
    }
}

Bytes encode(const std::vector<Cell>& cells) {
    Bytes list = cells.empty() ? Bytes() : Bytes{cells[0].kind};
    for (const Cell& cell : cells) {
        append(list, cell.identity);
    }
    return list;
}

Bytes encode(const std::vector<CellFailure>& failures) {
    Bytes list;
    for (const auto& [cell, cause] : failures) {
        append(list, joined({Bytes{cell.kind}, cell.identity, Bytes{cause}}));
    }
    return list;
}

Bytes encode(const std::vector<CellCount>& counts) {
    Bytes list = counts.empty() ? Bytes() : Bytes{counts[0].cell.kind};
    for (const auto& [cell, broadcasts, info] : counts) {
        append(list, joined({cell.identity, big_endian(broadcasts, 2), Bytes{static_cast<std::uint8_t>(info)}}));
    }
    return list;
}

std::vector<Cell> parse_cells(ByteView list) {
    Reader reader(list, "cell list");
    const std::uint8_t kind = read_kind(reader);
    if (identity_lengths.at(kind) == 0) {
        return kind == all_cells ? std::vector{Cell()} : std::vector<Cell>();
    }
    std::vector<Cell> cells;
    while (!reader.empty()) {
        cells.push_back(read_cell(reader, kind));
    }
    return cells;
}

std::vector<CellFailure> parse_failures(ByteView list) {
    Reader reader(list, "failure list");
    std::vector<CellFailure> failures;
    while (!reader.empty()) {
        Cell cell = read_cell(reader, read_kind(reader));
        // For a whole BSC, some put a filler in the place of the cell.
        reader.take(cell.identity.empty() && reader.remaining() == 2 ? 1 : 0, "cell");
        failures.push_back({std::move(cell), reader.u8("cause")});
    }
    return failures;
}

std::vector<CellCount> parse_counts(ByteView list) {
    Reader reader(list, "broadcasts completed");
    std::vector<CellCount> counts;
    for (const std::uint8_t kind = read_kind(reader); !reader.empty();) {
        CellCount& count = counts.emplace_back(CellCount{read_cell(reader, kind), reader.u16("count")});
        const std::uint8_t info = reader.u8("count information") & 0x0FU;
        count.info = std::min(static_cast<CellCount::Info>(info), CellCount::Info::unknown);
    }
    return counts;
}

}  // namespace ota::cbsp
