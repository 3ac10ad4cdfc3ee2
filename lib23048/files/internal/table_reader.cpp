#include <algorithm>
#include <utility>

#include <lib23048/base/error.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/files/internal/table_reader.hpp>
#include <lib23048/files/shared/table_cells.hpp>

namespace ota {
namespace {

constexpr std::size_t max_lines_before_header = 1000;
constexpr std::string_view give_a_table = "Give a CSV, .out or .xlsx file whose header has ICCID";

/// What is not UTF-8 is taken as Windows-1252. Only a label can hold such text.
std::string as_utf8(std::string_view line, bool& is_legacy) {
    constexpr std::u32string_view from_80 = U"€?‚ƒ„…†‡ˆ‰Š‹Œ?Ž??‘’“”•–—˜™š›œ?žŸ";
    std::string text;
    while (!line.empty()) {
        const auto octet = static_cast<unsigned char>(line[0]);
        const auto valid = take_utf8(line);
        const char32_t c = valid ? *valid : octet < 0xA0 ? from_80[octet - 0x80] : octet;
        line.remove_prefix(valid ? 0 : 1);
        is_legacy = is_legacy || !valid;
        if (c != 0xFEFF && c != 0x200B) {
            append_utf8(text, c == 0xA0 || c == 0x202F ? ' ' : c);
        }
    }
    return text;
}

/// ="0123" and '0123 are how people keep a spreadsheet off their digits.
std::string_view bare_cell(std::string_view cell) {
    std::string_view text = trim(cell);
    text = text.size() > 2 && text.starts_with("=\"") && text.ends_with('"') ? text.substr(2, text.size() - 3) : text;
    const bool is_marked = text.size() > 1 && text[0] == '\'' && (hex_digit(text[1]) >= 0 || text[1] == '+') &&
                           text.find(' ') == std::string_view::npos;
    return text.substr(is_marked ? 1 : 0);
}

/// Returns false if a quote is left open.
bool split_cells(std::string_view line, char separator, std::vector<std::string>& cells) {
    cells.clear();
    for (std::size_t at = 0; at <= line.size() && cells.size() <= max_columns; ++at) {
        std::string cell;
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
        cells.emplace_back(bare_cell(cell));
    }
    return true;
}

/// A word that starts with * opens a comment.
void split_words(std::string_view text, std::vector<std::string>& cells) {
    cells.clear();
    for (text = trim(text); !text.empty() && !text.starts_with('*') && cells.size() <= max_columns;
         text = trim(text.substr(cells.back().size()))) {
        cells.emplace_back(text.substr(0, text.find_first_of(" \t")));
    }
}

bool is_blank_or_rule(std::string_view text) {
    return text.find_first_not_of(" \t-=_+") == std::string_view::npos || trim(text).starts_with('*');
}

bool names_iccid(const std::vector<std::string>& cells) {
    return std::ranges::count(cells, "ICCID", normal_column_name) > 0;
}

bool names_card_data(const std::string& cell) {
    const std::string name = normal_column_name(cell);
    return std::ranges::any_of(std::initializer_list<std::string_view>{"IMSI", "MSISDN", "KI", "PIN", "ENC"},
                               [&](std::string_view stem) { return name.find(stem) != std::string::npos; });
}

bool is_remark(std::string_view text) {
    return trim(text).starts_with('#') || trim(text).starts_with('*');
}

/// Whether the line has an ICCID's digits where these names have the ICCID, and is no "name: value".
bool looks_like_card(std::string_view text, const std::vector<std::string>& names) {
    std::string spaced(text);
    std::ranges::replace(spaced, '/', ' ');
    std::vector<std::string> words;
    split_words(spaced, words);
    const auto iccid = static_cast<std::size_t>(std::ranges::find(names, "ICCID", normal_column_name) - names.begin());
    const auto is_hex = [](char c, bool wanted) { return (hex_digit(c) >= 0) == wanted; };
    return !is_remark(text) && text.find(':') == std::string_view::npos && iccid < words.size() &&
           !std::ranges::search_n(words[iccid], 18, true, is_hex).empty();
}

/// As in "Transport_key: 01". The number 0 stands for keys in clear.
bool names_transport_key(std::string_view text) {
    constexpr std::string_view field = "TRANSPORTKEY";
    constexpr std::string_view dividers = ":=,;|\"";
    const std::string normal = normal_column_name(text);
    const std::size_t at = normal.find(field);
    if (at == std::string::npos) {
        return false;
    }
    const std::size_t divider = normal.find_first_of(dividers, at);
    std::string value = normal.substr(divider != std::string::npos ? divider : at + field.size());
    std::erase_if(value, [&](char c) { return c == '0' || dividers.find(c) != std::string_view::npos; });
    return !value.empty() && value != "NONE" && value != "NO" && value != "N/A" && value != "CLEAR";
}

}  // namespace

void TableReader::add_line(std::string_view raw) {
    ++line_;
    const bool is_ascii = std::ranges::all_of(raw, [](char c) { return (c & 0x80) == 0; });
    bool is_legacy = false;
    const std::string converted = is_ascii ? std::string() : as_utf8(raw, is_legacy);
    legacy_line_ = is_legacy && legacy_line_ == 0 ? line_ : legacy_line_;
    const std::string_view text = is_ascii ? raw : converted;
    if (likely_header_ && looks_like_card(text, likely_header_->cells)) {
        row_ = *std::exchange(likely_header_, std::nullopt);
        take_header();
    }
    row_.line = open_.empty() ? line_ : row_.line;
    if (header_.empty()) {
        look_for_header(text);
    } else {
        add_row(text);
    }
}

void TableReader::add_cells(const FoundRow& row) {
    ++line_;
    row_.line = row.line;
    row_.lost = row.lost;
    row_.cells.clear();
    bool is_legacy = false;
    for (const std::string& cell : row.cells) {
        row_.cells.emplace_back(bare_cell(as_utf8(cell, is_legacy)));
    }
    if (!header_.empty()) {
        // A sheet leaves empty cells out, and a note beside the table moves nothing.
        row_.cells.resize(header_.size());
        emit();
    } else if (names_iccid(row_.cells)) {
        take_header();
    } else {
        pass_title(join(row_.cells, ","));
    }
}

void TableReader::finish() const {
    fail_if(header_.empty(), "no row names an ICCID column", give_a_table);
    fail_if(!open_.empty(), "a quote is never closed", "Close it, or remove it");
    fail_if(quantity_.value_or(rows_) != rows_,
            cat("the header announces ", quantity_.value_or(0), " cards, but the file has ", rows_),
            "Copy the file again, or correct Quantity");
}

void TableReader::fail_if(bool failed, std::string_view cause, std::string_view remedy) const {
    if (failed) {
        throw Error(ErrorCode::invalid_document, cat(name_, ":", std::max<std::size_t>(row_.line, 1)), cause, remedy);
    }
}

void TableReader::look_for_header(std::string_view text) {
    const std::size_t colon = text.find(':');
    const std::string field = colon != std::string_view::npos ? normal_column_name(text.substr(0, colon)) : "";
    const std::string_view value = text.substr(colon + 1);
    quantity_ = field == "QUANTITY" ? parse_unsigned(trim(value)) : quantity_;
    if (likely_header_ && !likely_header_is_remark_ && is_remark(text)) {
        pass_title(text);
        return;
    }
    if (!is_blank_or_rule(text) && !is_remark(text)) {
        likely_header_.reset();
    }
    if (field == "VAROUT" ? take_names(value, "/,;\t| ") : take_names(text, ",;\t|")) {
        may_be_words_ = field == "VAROUT";
        take_header();
        return;
    }
    if (!field.starts_with("VARIN") && take_names(value, "/ ") && std::ranges::any_of(row_.cells, names_card_data)) {
        may_be_words_ = true;
        likely_header_ = row_;
        likely_header_is_remark_ = is_remark(text);
    }
    pass_title(text);
}

bool TableReader::take_names(std::string_view text, std::string_view separators) {
    for (const char separator : separators) {
        if (separator == ' ') {
            split_words(text.substr(std::min(text.find_first_not_of("#* \t"), text.size())), row_.cells);
        }
        if ((separator == ' ' || split_cells(text, separator, row_.cells)) && names_iccid(row_.cells)) {
            separator_ = separator;
            return true;
        }
    }
    return false;
}

void TableReader::pass_title(std::string_view text) {
    if (row_.transport_key_line == 0 && names_transport_key(text)) {
        row_.transport_key_line = row_.line;
    }
    fail_if(line_ == max_lines_before_header, "no row so far names an ICCID column", give_a_table);
}

void TableReader::take_header() {
    while (may_be_words_ && row_.cells.back().empty()) {
        row_.cells.pop_back();
    }
    header_ = row_.cells;
    take_(row_);
}

void TableReader::add_row(std::string_view text) {
    if ((may_be_words_ || separator_ == ' ') && is_blank_or_rule(text)) {
        return;
    }
    if (may_be_words_ && !text.starts_with('#')) {
        may_be_words_ = false;
        const auto dividers = static_cast<std::size_t>(std::ranges::count(text, separator_));
        separator_ = dividers > 0 && dividers + 1 >= header_.size() ? separator_ : ' ';
    }
    row_.is_words = separator_ == ' ';
    if (row_.is_words) {
        split_words(text, row_.cells);
    } else if (!split_cells(open_.empty() ? text : open_.append(text), separator_, row_.cells)) {
        open_ = cat(open_.empty() ? text : open_, "\n");
        fail_if(open_.size() > 65536, "a quote is never closed", "Close it, or remove it");
        return;
    }
    open_.clear();
    emit();
}

/// A spreadsheet's error, such as #N/A, and a label such as #1 start with a # too, but stand in a card's row.
bool TableReader::is_comment(const std::vector<std::string>& cells) const {
    const std::string& first = cells[0];
    if (!first.starts_with('#')) {
        return false;
    }
    const auto iccid =
        static_cast<std::size_t>(std::ranges::find(header_, "ICCID", normal_column_name) - header_.begin());
    return iccid == 0 ? first.size() == 1 || is_digits(first.substr(1, 1)) || first.find(' ') != std::string::npos
                      : iccid >= cells.size() || cells[iccid].find_first_of("0123456789#") == std::string::npos;
}

void TableReader::emit() {
    const auto& cells = row_.cells;
    if (!std::ranges::all_of(cells, &std::string::empty) && cells != header_ && !is_comment(cells)) {
        ++rows_;
        take_(row_);
    }
}

}  // namespace ota
