#include <algorithm>
#include <array>

#include <lib23048/base/error.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/files/card_table.hpp>
#include <lib23048/files/identifiers.hpp>
#include <lib23048/files/shared/table_cells.hpp>

namespace ota {
namespace {

constexpr std::size_t max_lines_before_header = 1000;
constexpr std::size_t max_columns = 500;
constexpr std::string_view take_the_original =
    "Use the vendor's original file, and open it only with every column as text";

/// What is not UTF-8 is taken as Windows-1252. Only a label can hold such text.
std::string as_utf8(std::string_view line) {
    constexpr std::u32string_view from_80 = U"€?‚ƒ„…†‡ˆ‰Š‹Œ?Ž??‘’“”•–—˜™š›œ?žŸ";
    std::string text;
    while (!line.empty()) {
        const auto octet = static_cast<unsigned char>(line[0]);
        const auto valid = take_utf8(line);
        const char32_t c = valid ? *valid : octet < 0xA0 ? from_80[octet - 0x80] : octet;
        line.remove_prefix(valid ? 0 : 1);
        if (c != 0xFEFF && c != 0x200B) {
            append_utf8(text, c == 0xA0 || c == 0x202F ? ' ' : c);
        }
    }
    return text;
}

/// Returns false if a quote is left open.
bool split_cells(std::string_view line, char separator, std::vector<std::string>& cells) {
    cells.clear();
    for (std::size_t at = 0; at <= line.size() && cells.size() <= max_columns; ++at) {
        std::string cell;
        // ="0123" and '0123 are how people keep a spreadsheet off their digits.
        at = std::min(line.find_first_not_of(' ', at), line.size());
        at += line.substr(at).starts_with("=\"") ? 1 : 0;
        while (at < line.size() && line[at] == '"') {
            const std::size_t close = line.find('"', at + 1);
            if (close == std::string_view::npos) {
                return false;
            }
            cell += line.substr(at + 1, close - at - (line.substr(close).starts_with("\"\"") ? 0 : 1));
            at = close + 1;
        }
        const std::size_t end = std::min(line.find(separator, at), line.size());
        cell += line.substr(at, end - at);
        at = end;
        std::string_view text = trim(cell);
        text =
            text.size() > 2 && text.starts_with("=\"") && text.ends_with('"') ? text.substr(2, text.size() - 3) : text;
        cells.emplace_back(text.substr(text.size() > 1 && text[0] == '\'' &&
                                               (hex_digit(text[1]) >= 0 || text[1] == '+') &&
                                               text.find(' ') == std::string_view::npos
                                           ? 1
                                           : 0));
    }
    return true;
}

class TableReader {
public:
    TableReader(std::string_view name, const std::function<void(const TableRow&)>& take) : name_(name), take_(&take) {}

    void add(std::string_view raw) {
        ++line_;
        const bool is_ascii = std::ranges::all_of(raw, [](char c) { return (c & 0x80) == 0; });
        const std::string converted = is_ascii ? std::string() : as_utf8(raw);
        const std::string_view text = is_ascii ? raw : converted;
        row_.line = open_.empty() ? line_ : row_.line;
        if (separator_ == 0) {
            look_for_header(text);
        } else if (separator_ == ' ') {
            add_words(trim(text));
        } else if (!split_cells(open_.empty() ? text : open_.append(text), separator_, row_.cells)) {
            open_ = cat(open_.empty() ? text : open_, "\n");
            fail_if(open_.size() > 65536, "a quote is never closed", "Close it, or remove it");
        } else {
            open_.clear();
            emit();
        }
    }

    void finish() const {
        fail_if(separator_ == 0, "no row names an ICCID column", "Give a CSV or .out file whose header has ICCID");
        fail_if(!open_.empty(), "a quote is never closed", "Close it, or remove it");
        fail_if(quantity_.value_or(rows_) != rows_,
                cat("the header announces ", quantity_.value_or(0), " cards, but the file has ", rows_),
                "Copy the file again, or correct Quantity");
    }

private:
    void fail_if(bool failed, std::string_view cause, std::string_view remedy) const {
        if (failed) {
            throw Error(ErrorCode::invalid_document, cat(name_, ":", std::max<std::size_t>(row_.line, 1)), cause,
                        remedy);
        }
    }

    void look_for_header(std::string_view text) {
        const std::size_t colon = text.find(':');
        const std::string field = colon != std::string_view::npos ? normal_column_name(text.substr(0, colon)) : "";
        quantity_ = field == "QUANTITY" ? parse_unsigned(trim(text.substr(colon + 1))) : quantity_;
        for (const char separator : field == "VAROUT" ? std::string_view("/") : ",;\t|") {
            if (split_cells(field == "VAROUT" ? text.substr(colon + 1) : text, separator, row_.cells) &&
                std::ranges::count(row_.cells, "ICCID", normal_column_name) > 0) {
                separator_ = separator == '/' ? ' ' : separator;
                header_ = row_.cells;
                (*take_)(row_);
                return;
            }
        }
        fail_if(line_ == max_lines_before_header, "no row so far names an ICCID column",
                "Give a CSV or .out file whose header has ICCID");
    }

    void add_words(std::string_view text) {
        row_.cells.clear();
        for (; !text.empty() && !text.starts_with('*'); text = trim(text.substr(row_.cells.back().size()))) {
            row_.cells.emplace_back(text.substr(0, text.find_first_of(" \t")));
        }
        emit();
    }

    /// A spreadsheet's error, such as #N/A, and a label such as #1 start with a # too, but stand in a card's row.
    bool is_comment(const std::vector<std::string>& cells) const {
        const std::string& first = cells[0];
        if (!first.starts_with('#')) {
            return false;
        }
        const auto iccid =
            static_cast<std::size_t>(std::ranges::find(header_, "ICCID", normal_column_name) - header_.begin());
        return iccid == 0 ? first.size() == 1 || is_digits(first.substr(1, 1)) || first.find(' ') != std::string::npos
                          : iccid >= cells.size() || cells[iccid].find_first_of("0123456789#") == std::string::npos;
    }

    void emit() {
        const auto& cells = row_.cells;
        if (!std::ranges::all_of(cells, &std::string::empty) && cells != header_ && !is_comment(cells)) {
            ++rows_;
            (*take_)(row_);
        }
    }

    std::string_view name_;
    const std::function<void(const TableRow&)>* take_;
    /// 0 before the header; a space in a .out file.
    char separator_ = 0;
    std::vector<std::string> header_;
    TableRow row_;
    std::string open_;
    std::size_t line_ = 0;
    std::uint64_t rows_ = 0;
    std::optional<std::uint64_t> quantity_;
};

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
    TableReader reader(name, take);
    read_lines(source, name, [&](std::string_view line) { reader.add(line); });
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
