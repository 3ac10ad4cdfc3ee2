#pragma once

#include <map>
#include <optional>

#include <lib23048/files/card_table.hpp>

namespace ota {

inline constexpr std::size_t max_columns = 500;

/// A row, with what only its file's form can tell.
struct FoundRow : TableRow {
    /// By the cell's index, why a workbook does not have its value.
    std::map<std::size_t, std::string_view> lost{};
    /// White space divides the cells, so an empty one moves all those after it.
    bool is_words = false;
    /// The first line above the header that names a transport key, or 0.
    std::size_t transport_key_line = 0;
};

using TakeRow = std::function<void(const FoundRow&)>;

/// Finds the header and the cards' rows among the lines of a text or the rows of a sheet. Each call throws Error, with
/// the line, for what is no such table.
class TableReader {
public:
    TableReader(std::string name, TakeRow take) : name_(std::move(name)), take_(std::move(take)) {}

    void add_line(std::string_view raw);
    void add_cells(const FoundRow& row);
    void finish() const;

    /// The first line that was not UTF-8, or 0.
    std::size_t legacy_line() const { return legacy_line_; }

private:
    void fail_if(bool failed, std::string_view cause, std::string_view remedy) const;
    void look_for_header(std::string_view text);
    bool take_names(std::string_view text, std::string_view separators);
    void pass_title(std::string_view text);
    void take_header();
    void add_row(std::string_view text);
    bool is_comment(const std::vector<std::string>& cells) const;
    void emit();

    std::string name_;
    TakeRow take_;
    /// Of the cells; a space for any white space.
    char separator_ = 0;
    /// In a .out file, what divides the names need not divide the values. The first row shows it.
    bool may_be_words_ = false;
    std::vector<std::string> header_;
    /// Names with no var_out before them might be a title, until a card follows.
    std::optional<FoundRow> likely_header_;
    /// Names in a remark give way to any others.
    bool likely_header_is_remark_ = false;
    FoundRow row_;
    std::string open_;
    std::size_t line_ = 0;
    std::size_t legacy_line_ = 0;
    std::uint64_t rows_ = 0;
    std::optional<std::uint64_t> quantity_;
};

}  // namespace ota
