#include <lib23048/base/error.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/files/card_table.hpp>
#include <lib23048/files/identifiers.hpp>
#include <lib23048/files/internal/table_reader.hpp>
#include <lib23048/files/shared/table_cells.hpp>

namespace ota {
namespace {

constexpr std::string_view take_the_original =
    "Use the vendor's original file, and open it only with every column as text";

bool has_luhn_digit(std::string_view digits) {
    int sum = 0;
    for (std::size_t i = 0; i < digits.size(); ++i) {
        const int digit = (digits[digits.size() - 1 - i] - '0') * (i % 2 == 0 ? 1 : 2);
        sum += digit / 10 + digit % 10;
    }
    return sum % 10 == 0;
}

}  // namespace

std::string normal_column_name(std::string_view name) {
    std::string normal;
    for (const char c : name) {
        normal.append(std::string_view(" \t-._*#").find(c) == std::string_view::npos ? 1 : 0,
                      c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c);
    }
    return normal == "SERNB" ? "ICCID" : normal;
}

void read_card_table(const ByteSource& source, std::string_view name,
                     const std::function<void(const TableRow&)>& take) {
    TableReader reader(std::string(name), take);
    read_lines(source, name, [&](std::string_view line) { reader.add_line(line); });
    reader.finish();
}

void refuse_scientific(std::string_view cell) {
    const std::size_t e = cell.find_first_of("Ee");
    if (e != std::string_view::npos && e > 0 &&
        (cell.substr(e + 1).starts_with('+') || cell.substr(0, e).find_first_of(".,") == 1)) {
        throw Error(ErrorCode::invalid_argument, "",
                    "a spreadsheet has made it a number in scientific notation, and its digits are lost",
                    take_the_original);
    }
}

std::string parse_iccid_cell(std::string_view cell) {
    refuse_scientific(cell);
    std::string iccid = parse_iccid(cell);
    // A spreadsheet keeps 15 digits. One in ten such numbers still has a right check digit, and cannot be told.
    if (iccid.size() >= 18 && is_digits(iccid) && iccid.find_last_not_of('0') < 15 && !has_luhn_digit(iccid)) {
        throw Error(ErrorCode::invalid_argument, "",
                    "it has only zeros after 15 digits and a wrong check digit, as when a spreadsheet has rounded it",
                    take_the_original);
    }
    return iccid;
}

}  // namespace ota
