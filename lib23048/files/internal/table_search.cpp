#include <algorithm>
#include <utility>

#include <lib23048/common/crypto.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/files/internal/encoding.hpp>
#include <lib23048/files/internal/table_search.hpp>
#include <lib23048/files/internal/workbook.hpp>
#include <lib23048/files/shared/compressed.hpp>
#include <lib23048/files/shared/file_kind.hpp>

namespace ota {
namespace {

constexpr std::string_view save_as_table = "Open or unpack it, and give the cards as CSV, or as .xlsx with no password";

/// Fills `start` from `source`, and returns all of the content again.
ByteSource look_ahead(const ByteSource& source, Bytes& start) {
    bool ended = false;
    while (!ended && start.size() < telling_octets) {
        const ByteView piece = source();
        append(start, piece);
        ended = piece.empty();
    }
    return [&source, &start, ended, given = false]() mutable {
        return !std::exchange(given, true) ? ByteView(start) : ended ? ByteView() : source();
    };
}

bool has_byte_order_mark(ByteView start) {
    const std::string_view text = as_text(start);
    return text.starts_with("\xEF\xBB\xBF") || text.starts_with("\xFF\xFE") || text.starts_with("\xFE\xFF");
}

/// Folders, and what macOS and Excel put beside a file.
bool is_clutter(std::string_view member) {
    const std::string_view name = member.substr(member.rfind('/') + 1);
    return name.empty() || name.starts_with("._") || name.starts_with("~$") || name == ".DS_Store";
}

std::string_view unread_workbook_kind(const ZipArchive& archive) {
    return archive.find("xl/workbook.bin")                           ? "an .xlsb workbook"
           : archive.find("mimetype") && archive.find("content.xml") ? "an OpenDocument file"
           : archive.find("Index/Document.iwa")                      ? "a file of Apple Numbers"
                                                                     : "";
}

/// A part's path is the names of the members and the sheet that lead to it, with / between. The file's own is empty.
class TableSearch {
public:
    TableSearch(std::string_view name, const VendorFileOptions& options, const TakeRow& take)
        : name_(name), options_(&options), take_(&take), budget_(name) {}

    void run(const ByteSource& source);

private:
    void read_file(const ByteSource& source, const std::string& path, std::size_t wrappings);
    void read_archive(const ByteSource& source, const std::string& path, std::size_t wrappings);
    void read_workbook(const ZipArchive& archive, const std::string& path);
    void read_text(const ByteSource& source, const std::string& path, bool is_marked);
    void try_part(const std::string& path, const std::function<void()>& read);
    TableReader reader_for(const std::string& path);
    bool is_wanted(const std::string& path) const;
    std::string place(const std::string& path) const;
    void warn(const std::string& text) const;

    std::string_view name_;
    const VendorFileOptions* options_;
    const TakeRow* take_;
    UnpackingBudget budget_;
    /// The part that has given a card.
    std::optional<std::string> chosen_;
    std::size_t rows_ = 0;
    /// Why each other part has given none.
    std::vector<std::string> left_out_;
};

void TableSearch::run(const ByteSource& source) {
    const ByteSource counted_source = [&] {
        const ByteView piece = source();
        budget_.add_packed(piece.size());
        return piece;
    };
    read_file(counted_source, "", 0);
    constexpr std::size_t most_shown = 3;
    const std::size_t count = left_out_.size();
    left_out_.resize(std::min(count, most_shown));
    const std::string reasons = cat(join(left_out_, "; "), count > most_shown ? "; and more" : "");
    if (!chosen_) {
        throw Error(
            ErrorCode::invalid_document, name_,
            cat(options_->part.empty() ? "holds no table of cards"
                                       : cat("has no member or sheet ", quoted_input(options_->part), " with cards"),
                count > 0 ? cat(" (", reasons, ")") : ""),
            "Give a CSV, .out or .xlsx file with a column ICCID, and the name of a part only if it has several");
    }
    if (count > 0) {
        warn(cat(name_, ": only ", quoted_input(*chosen_), " was read (", reasons, ")."));
    }
}

void TableSearch::read_file(const ByteSource& source, const std::string& path, std::size_t wrappings) {
    Bytes start;
    const crypto::WipeOnExit wipe(start);
    const ByteSource whole = look_ahead(source, start);
    const bool is_compressed = !compression_of(start).empty();
    if ((is_compressed || is_zip_archive(start)) && wrappings == max_wrappings) {
        throw Error(ErrorCode::limit_exceeded, place(path), cat("is packed more than ", max_wrappings, " times over"),
                    "Unpack it first");
    }
    if (is_compressed) {
        const ByteSource content = decompressed(whole, place(path));
        const ByteSource counted_content = [&] {
            const ByteView piece = content();
            budget_.add_unpacked(piece.size());
            return piece;
        };
        read_file(counted_content, path, wrappings + 1);
    } else if (is_zip_archive(start)) {
        read_archive(whole, path, wrappings + 1);
    } else if (is_wanted(path)) {
        if (const std::string_view kind = unread_kind_of(start); !kind.empty()) {
            throw Error(ErrorCode::invalid_document, place(path), cat("is ", kind), save_as_table);
        }
        read_text(whole, path, has_byte_order_mark(start));
    }
}

void TableSearch::read_archive(const ByteSource& source, const std::string& path, std::size_t wrappings) {
    const ZipArchive archive(source, place(path), options_->zip_password, budget_);
    if (is_workbook(archive)) {
        read_workbook(archive, path);
        return;
    }
    if (const std::string_view kind = unread_workbook_kind(archive); !kind.empty()) {
        throw Error(ErrorCode::invalid_document, place(path), cat("is ", kind), save_as_table);
    }
    for (std::size_t index = 0; index < archive.members().size(); ++index) {
        if (const std::string& member = archive.members()[index]; !is_clutter(member)) {
            const std::string inner = cat(path, path.empty() ? "" : "/", member);
            try_part(inner, [&] { read_file(archive.open(index), inner, wrappings); });
        }
    }
}

void TableSearch::read_workbook(const ZipArchive& archive, const std::string& path) {
    SharedStrings strings;
    const std::vector<Sheet> sheets = open_workbook(archive, place(path), strings);
    budget_.add_parts(sheets.size());
    for (const Sheet& sheet : sheets) {
        const std::string inner = cat(path, path.empty() ? "" : "/", sheet.name);
        const auto read = [&] {
            TableReader reader = reader_for(inner);
            bool is_empty = true;
            read_sheet(archive.open(sheet.member), place(inner), strings, [&](const FoundRow& row) {
                is_empty = false;
                // A few octets of XML can cite a long shared text.
                for (const std::string& cell : row.cells) {
                    budget_.add_unpacked(cell.size());
                }
                reader.add_cells(row);
            });
            if (!is_empty) {
                reader.finish();
            }
        };
        if (is_wanted(inner)) {
            try_part(inner, read);
        }
    }
}

void TableSearch::read_text(const ByteSource& source, const std::string& path, bool is_marked) {
    const std::string name = place(path);
    std::optional<Encoding> encoding;
    // A byte-order mark says better what the file is.
    if (!options_->encoding.empty() && (!is_marked || options_->encoding.starts_with("utf"))) {
        encoding.emplace(options_->encoding);
    }
    TableReader reader = reader_for(path);
    bool is_unpacking = false;
    const ByteSource watched = [&] {
        is_unpacking = true;
        const ByteView piece = source();
        is_unpacking = false;
        return piece;
    };
    try {
        read_lines([&] { return encoding ? encoding->next(watched, name) : watched(); }, name,
                   [&](std::string_view line) { reader.add_line(line); });
    } catch (const Error& error) {
        if (is_unpacking || path.empty() || chosen_ == path) {
            throw;
        }
        // A member that is no text is no table, and so can be left out.
        throw Error(ErrorCode::invalid_document, error.field(), error.cause(), error.remedy());
    }
    if (reader.legacy_line() != 0 && chosen_ == path) {
        warn(cat(name, ":", reader.legacy_line(),
                 ": the text is not UTF-8, and was read as Windows-1252. If that garbles it, give --encoding, such as "
                 "windows-1251, gbk, shift_jis or cp949."));
    }
    reader.finish();
}

/// What is no table is left out. Damage, and a fault in a table that has begun, stop the search.
void TableSearch::try_part(const std::string& path, const std::function<void()>& read) {
    const std::size_t rows_before = rows_;
    try {
        read();
    } catch (const Error& error) {
        if (error.code() != ErrorCode::invalid_document || rows_ != rows_before) {
            throw;
        }
        if (is_wanted(path)) {
            left_out_.push_back(cat(quoted_input(path), ": ", error.cause()));
        }
    }
}

/// A part's header waits for its first card, since the order file beside a .out file has the same header, and none.
TableReader TableSearch::reader_for(const std::string& path) {
    const auto take = [this, path, header = std::optional<FoundRow>(), has_begun = false](const FoundRow& row) mutable {
        if (!header && !path.empty()) {
            header = row;
            return;
        }
        ++rows_;
        if (!std::exchange(has_begun, true)) {
            if (chosen_) {
                throw Error(ErrorCode::invalid_document, name_,
                            cat("has cards in both ", quoted_input(*chosen_), " and ", quoted_input(path)),
                            "Choose one at a time with --part");
            }
            chosen_ = path;
            if (header) {
                (*take_)(*header);
            }
        }
        (*take_)(row);
    };
    return {place(path), take};
}

bool TableSearch::is_wanted(const std::string& path) const {
    return options_->part.empty() || cat("/", path, "/").find(cat("/", options_->part, "/")) != std::string::npos;
}

std::string TableSearch::place(const std::string& path) const {
    return path.empty() ? std::string(name_) : cat(name_, "(", quoted_input(path), ")");
}

void TableSearch::warn(const std::string& text) const {
    if (options_->warn) {
        options_->warn(text);
    }
}

}  // namespace

void search_for_table(const ByteSource& source, std::string_view name, const VendorFileOptions& options,
                      const TakeRow& take) {
    TableSearch(name, options, take).run(source);
}

}  // namespace ota
