#include <charconv>
#include <cmath>
#include <utility>

#include <lib23048/common/crypto.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/files/internal/workbook.hpp>
#include <lib23048/files/internal/xml_reader.hpp>

namespace ota {
namespace {

constexpr std::string_view workbook_member = "xl/workbook.xml";
constexpr std::string_view digits_are_lost =
    "the spreadsheet has it as a number, which keeps only 15 digits, so the others are lost";
constexpr std::string_view formula_has_no_result = "it is a formula whose result the workbook does not hold";

[[noreturn]] void refuse_workbook(std::string_view place, std::string_view cause,
                                  ErrorCode code = ErrorCode::malformed) {
    throw Error(code, place, cause, "Save the table of cards by itself, as a workbook or as CSV");
}

/// Gathers the text of a cell or a shared string from its runs, without their phonetic readings (18.4.6).
class CellText {
public:
    explicit CellText(std::string_view name) : name_(name) {}

    void start(std::string_view element) {
        in_reading_ = in_reading_ || element == "rPh";
        in_text_ = !in_reading_ && (element == "t" || element == "v");
    }
    void end(std::string_view element) {
        in_reading_ = in_reading_ && element != "rPh";
        in_text_ = false;
    }
    void add(std::string_view piece) {
        text_ += in_text_ ? piece : "";
        if (text_.size() > max_line_length) {
            refuse_workbook(name_, "has a cell of more than 1 MiB", ErrorCode::limit_exceeded);
        }
    }
    /// _x000D_ stands for a character that XML cannot hold (22.9.2.19).
    std::string take() {
        std::string plain;
        for (std::string_view rest = text_; !rest.empty();) {
            const bool is_escape = rest.size() >= 7 && rest.starts_with("_x") && rest[6] == '_';
            const std::uint64_t code = is_escape ? parse_unsigned(rest.substr(2, 4), 16).value_or(0) : 0;
            if (code != 0 && code < 0xD800) {
                append_utf8(plain, static_cast<char32_t>(code));
                rest.remove_prefix(7);
            } else {
                const std::string_view run = rest.substr(0, rest.find('_', 1));
                plain += run;
                rest.remove_prefix(run.size());
            }
        }
        text_.clear();
        return plain;
    }

private:
    std::string_view name_;
    std::string text_;
    bool in_text_ = false;
    bool in_reading_ = false;
};

/// A whole number in plain digits, however it is written. Nothing if it has more than a spreadsheet keeps.
std::optional<std::string> number_as_text(const std::string& written) {
    double number = 0;
    const char* end = written.data() + written.size();
    const auto [stop, error] = std::from_chars(written.data(), end, number);
    if (error != std::errc() || stop != end || !std::isfinite(number) || std::abs(number) >= 1e15) {
        return std::nullopt;
    }
    return number == std::floor(number) ? cat(static_cast<std::int64_t>(number)) : written;
}

class SheetReader {
public:
    SheetReader(std::string_view name, const SharedStrings& strings, const TakeRow& take)
        : name_(name), strings_(&strings), take_(&take), text_(name) {}

    void start(const XmlElement& element) {
        text_.start(element.name);
        if (element.name == "row") {
            row_.line = parse_unsigned(element.attribute("r")).value_or(row_.line + 1);
            row_.cells.clear();
            row_.lost.clear();
            column_ = 0;
            row_size_ = 0;
        } else if (element.name == "c") {
            move_to(element.attribute("r"));
            type_ = element.attribute("t");
            is_formula_ = false;
            text_.take();
        }
        is_formula_ = is_formula_ || element.name == "f";
    }

    void end(std::string_view element) {
        text_.end(element);
        if (element == "c") {
            end_cell(text_.take());
        } else if (element == "row" && !row_.cells.empty()) {
            (*take_)(row_);
        }
    }

    void add(std::string_view piece) { text_.add(piece); }

private:
    /// "C7" is column 3. A cell with no reference follows the last.
    void move_to(std::string_view reference) {
        std::size_t column = 0;
        for (const char letter : reference.substr(0, 4)) {
            column = letter >= 'A' && letter <= 'Z' ? column * 26 + static_cast<std::size_t>(letter - 'A') + 1 : column;
        }
        if (column != 0 && column <= column_) {
            refuse_workbook(cat(name_, ":", row_.line), "has its cells out of order");
        }
        column_ = column != 0 ? column : column_ + 1;
    }

    void end_cell(std::string value) {
        const bool is_number = type_.empty() || type_ == "n";
        std::string_view lost;
        // Programs that compute nothing write no result, or 0.
        if (is_formula_ && is_number && (value.empty() || value == "0")) {
            lost = formula_has_no_result;
        } else if (value.empty()) {
            return;
        } else if (is_number) {
            const auto text = number_as_text(std::string(trim(value)));
            lost = text ? "" : digits_are_lost;
            value = text.value_or("");
        } else if (type_ == "s") {
            const auto text = strings_->find(parse_unsigned(trim(value)).value_or(UINT64_MAX));
            if (!text) {
                refuse_workbook(cat(name_, ":", row_.line), "refers to a text that the workbook does not have");
            }
            value = *text;
        } else if (type_ == "b") {
            value = value == "0" ? "FALSE" : "TRUE";
        } else if (type_ == "e") {
            lost = "it holds a spreadsheet's error, such as #N/A";
        }
        put(std::move(value), lost);
    }

    void put(std::string value, std::string_view lost) {
        row_size_ += value.size();
        if (column_ == 0 || column_ > max_columns || row_size_ > max_line_length) {
            refuse_workbook(cat(name_, ":", row_.line),
                            cat("has more than ", max_columns, " columns or 1 MiB in a row"),
                            ErrorCode::limit_exceeded);
        }
        row_.cells.resize(column_);
        // A digit, so that the row is taken for neither an empty one nor a comment.
        row_.cells.back() = lost.empty() ? std::move(value) : "0";
        if (!lost.empty()) {
            row_.lost[column_ - 1] = lost;
        }
    }

    std::string_view name_;
    const SharedStrings* strings_;
    const TakeRow* take_;
    CellText text_;
    FoundRow row_;
    std::size_t row_size_ = 0;
    /// From 1.
    std::size_t column_ = 0;
    std::string type_;
    bool is_formula_ = false;
};

std::size_t workbook_part(const ZipArchive& archive, std::string_view name, std::string_view target) {
    const auto member = archive.find(target.starts_with('/') ? std::string(target.substr(1)) : cat("xl/", target));
    if (!member) {
        refuse_workbook(name, cat("is a workbook without its part ", quoted_input(target)));
    }
    return *member;
}

}  // namespace

SharedStrings::~SharedStrings() {
    crypto::wipe(texts_);
}

void SharedStrings::read(const ByteSource& xml, std::string_view name) {
    CellText text(name);
    const auto end = [&](std::string_view element) {
        text.end(element);
        if (element == "si") {
            texts_ += text.take();
            ends_.push_back(static_cast<std::uint32_t>(texts_.size()));
        }
        if (texts_.size() + ends_.size() * sizeof(std::uint32_t) > max_shared_strings_size) {
            refuse_workbook(name, "has more than 256 MiB of text", ErrorCode::limit_exceeded);
        }
    };
    read_xml(xml, name,
             {[&](const XmlElement& element) { text.start(element.name); }, end,
              [&](std::string_view piece) { text.add(piece); }});
}

std::optional<std::string_view> SharedStrings::find(std::uint64_t index) const {
    if (index >= ends_.size()) {
        return std::nullopt;
    }
    const std::size_t start = index == 0 ? 0 : ends_[index - 1];
    return std::string_view(texts_).substr(start, ends_[index] - start);
}

void read_sheet(const ByteSource& xml, std::string_view name, const SharedStrings& strings, const TakeRow& take) {
    SheetReader reader(name, strings, take);
    read_xml(
        xml, name,
        {[&](const XmlElement& element) { reader.start(element); },
         [&](std::string_view element) { reader.end(element); }, [&](std::string_view piece) { reader.add(piece); }});
}

bool is_workbook(const ZipArchive& archive) {
    return archive.find(workbook_member).has_value();
}

std::vector<Sheet> open_workbook(const ZipArchive& archive, std::string_view name, SharedStrings& strings) {
    std::map<std::string, std::size_t, std::less<>> members;
    std::optional<std::size_t> shared;
    std::size_t count = 0;
    const auto take_relationship = [&](const XmlElement& element) {
        const std::string_view type = element.attribute("Type");
        if (++count > max_parts) {
            refuse_workbook(name, cat("has more than ", max_parts, " parts"), ErrorCode::limit_exceeded);
        }
        if (type.ends_with("/worksheet")) {
            members.emplace(element.attribute("Id"), workbook_part(archive, name, element.attribute("Target")));
        } else if (type.ends_with("/sharedStrings")) {
            shared = workbook_part(archive, name, element.attribute("Target"));
        }
    };
    read_xml(archive.open(workbook_part(archive, name, "_rels/workbook.xml.rels")), name, {take_relationship});

    std::vector<Sheet> sheets;
    const auto take_sheet = [&](const XmlElement& element) {
        if (const auto found = members.find(element.attribute("id"));
            element.name == "sheet" && found != members.end()) {
            sheets.push_back({std::string(element.attribute("name").substr(0, 200)), found->second});
            members.erase(found);
        }
    };
    read_xml(archive.open(workbook_part(archive, name, "workbook.xml")), name, {take_sheet});
    if (shared) {
        strings.read(archive.open(*shared), name);
    }
    return sheets;
}

}  // namespace ota
