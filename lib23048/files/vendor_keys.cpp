#include <algorithm>
#include <unordered_map>
#include <utility>

#include <lib23048/common/crypto.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/files/identifiers.hpp>
#include <lib23048/files/internal/column_hints.hpp>
#include <lib23048/files/internal/table_search.hpp>
#include <lib23048/files/internal/transport.hpp>
#include <lib23048/files/shared/table_cells.hpp>
#include <lib23048/files/vendor_keys.hpp>

namespace ota {
namespace {

enum class ColumnRole : std::uint8_t {
    unused,
    algorithm,
    iccid,
    imsi,
    msisdn,
    label,
    group,
    profile,
    counter,
    kic,
    kid,
    kik
};

struct Column {
    std::string name{};
    std::size_t index = 0;
    ColumnRole role = ColumnRole::unused;
    /// Of the key set; 0 if the name does not say.
    std::uint8_t version = 0;
    Key transport_key{};

    bool is_key() const { return role >= ColumnRole::kic; }
    bool is_enciphered() const { return !transport_key.empty(); }
    Key KeySet::*key() const {
        return role == ColumnRole::kic ? &KeySet::kic : role == ColumnRole::kid ? &KeySet::kid : &KeySet::kik;
    }
};

[[noreturn]] void refuse_cell(std::string_view cause, std::string_view remedy) {
    throw Error(ErrorCode::invalid_argument, "", cause, remedy);
}

Column column_named(std::string_view name) {
    using enum ColumnRole;
    constexpr Named<ColumnRole> plain[] = {{algorithm, "ALGORITHM"}, {iccid, "ICCID"}, {imsi, "IMSI"},
                                           {msisdn, "MSISDN"},       {label, "LABEL"}, {group, "GROUP"},
                                           {profile, "PROFILE"}};
    constexpr Named<ColumnRole> numbered[] = {
        {kic, "KIC"}, {kid, "KID"}, {kik, "KIK"}, {counter, "COUNTER"}, {counter, "CNTR"}};
    if (const auto* found = std::ranges::find(plain, name, &Named<ColumnRole>::name); found != std::end(plain)) {
        return {.role = found->value};
    }
    for (const auto& [role, stem] : numbered) {
        if (const std::size_t at = name.find(stem);
            at != std::string_view::npos && name.size() <= at + stem.size() + 2) {
            const std::uint64_t version = at == 0 ? parse_unsigned(name.substr(stem.size())).value_or(0) : 0;
            return {.role = role, .version = octet(version <= 15 ? version : 0)};
        }
    }
    return {};
}

Algorithm algorithm_for(const VendorFileOptions& options, std::uint8_t version) {
    const auto own = options.key_set_algorithms.find(version);
    return own != options.key_set_algorithms.end() ? own->second : options.algorithm;
}

Key read_key_cell(std::string_view cell, const Column& column, Algorithm algorithm, const VendorFileOptions& options) {
    refuse_scientific(cell);
    if (algorithm == Algorithm::unspecified && !options.allows_no_algorithm) {
        refuse_cell("the file does not say which algorithm its keys are for",
                    options.key_set_algorithms.empty()
                        ? "Name it: 3des2 or aes for 32 hex digits"
                        : cat("Name that of this key set too, as in ", column.version, "=aes"));
    }
    if (is_digits(cell) && cell.size() >= 32 && cell[0] != '0' && cell.find_last_not_of('0') < 15) {
        refuse_cell("it has only zeros after 15 digits, as when a spreadsheet has rounded it",
                    "Use the vendor's original file");
    }
    Bytes material = from_hex(cell, "");
    const crypto::WipeOnExit wipe(material);
    if (column.is_enciphered()) {
        decipher_transported(options.transport_cipher, column.transport_key, algorithm, material);
    }
    if (!crypto::key_length_fits(algorithm, material.size())) {
        refuse_cell(cat("the key has ", material.size() * 2, " hex digits, which does not suit ",
                        algorithm == Algorithm::unspecified ? "any algorithm" : name_of(algorithm)),
                    "Check the algorithm; each key set may have its own, as in 1=3des2,3=aes. If a spreadsheet has "
                    "shortened the key, use the vendor's original file");
    }
    return {algorithm, material};
}

class VendorReader {
public:
    VendorReader(const VendorFileOptions& options, std::string_view name) : options_(&options), name_(name) {}

    bool has_header() const { return width_ != 0; }
    void take_header(const FoundRow& header);
    /// Nothing if it only repeats an earlier row. On an Error, `at` names the column.
    std::optional<VendorCard> read_row(const FoundRow& row, std::string& at);
    /// Throws Error if the known check value has met no key.
    void finish(bool has_bad_rows) const;

private:
    void take_columns(const std::vector<std::string>& names);
    void take_transport_keys();
    void choose_checked_column();
    void warn_of_transport(const FoundRow& header) const;
    void warn(std::string_view text) const;
    void compare_check_value(const VendorCard& card);
    void read_cell(std::string_view cell, const Column& column, VendorCard& card, Algorithm& in_use) const;
    bool is_repeat(const VendorCard& card);

    const VendorFileOptions* options_;
    std::string_view name_;
    std::vector<Column> columns_;
    /// That of the known check value, until it has been compared.
    std::optional<Column> unchecked_;
    std::size_t width_ = 0;
    bool has_short_row_ = false;
    /// By the ICCID's hash: the line, and a hash of the rest.
    std::unordered_map<std::size_t, std::pair<std::uint32_t, std::uint32_t>> seen_;
};

void VendorReader::take_header(const FoundRow& header) {
    width_ = header.cells.size();
    take_columns(header.cells);
    take_transport_keys();
    choose_checked_column();
    warn_of_transport(header);
}

void VendorReader::take_columns(const std::vector<std::string>& names) {
    std::vector<std::string> unnumbered;
    std::vector<std::string> left_out;
    for (std::size_t index = 0; index < names.size(); ++index) {
        const std::string normal = normal_column_name(names[index]);
        const auto renamed = std::ranges::find(options_->renamed, normal, [](const auto& pair) { return pair.first; });
        Column column = column_named(renamed != options_->renamed.end() ? renamed->second : normal);
        column.name = printable(names[index]);
        column.index = index;
        const auto is_same = [&](const Column& other) {
            return other.role == column.role && other.version == column.version;
        };
        if (column.role >= ColumnRole::counter && column.version == 0) {
            unnumbered.insert(unnumbered.end(), column.is_key() ? 1 : 0, column.name);
        } else if (std::ranges::any_of(columns_, is_same) && to_lower(column.name) != "ser_nb") {
            refuse_cell(cat("column ", quoted_input(column.name), " comes twice"), "Remove one");
        } else if (column.role != ColumnRole::unused && std::ranges::none_of(columns_, is_same)) {
            columns_.push_back(std::move(column));
        } else if (column.role == ColumnRole::unused && !normal.empty()) {
            left_out.push_back(column.name);
        }
    }
    for (const auto& renaming : options_->renamed) {
        if (std::ranges::count(names, renaming.first, normal_column_name) == 0) {
            refuse_cell(cat("there is no column ", quoted_input(renaming.first), " to rename"),
                        "Take its name from this line");
        }
    }
    if (std::ranges::none_of(columns_, &Column::is_key)) {
        if (!unnumbered.empty()) {
            refuse_cell(cat("the columns ", listed_columns(unnumbered), " do not say which key set they hold"),
                        cat("Ask the vendor, and rename each, as with ", suggest_renaming(unnumbered)));
        }
        warn(left_out.empty()
                 ? ": no key column was found, so the file gives no keys."
                 : cat(": no key column was found, so the file gives no keys. These columns were left out: ",
                       listed_columns(left_out), ". If some hold OTA keys, rename them, as with ",
                       suggest_renaming(left_out), "."));
    }
    std::ranges::stable_sort(columns_, {}, &Column::role);
}

void VendorReader::take_transport_keys() {
    if (options_->transport_keys.empty() && options_->transport_cipher != TransportCipher::pysim) {
        refuse_cell("a transport cipher is named, but no transport key", "Give it with --column-key KEYS:HEX");
    }
    for (const auto& [name, key] : options_->transport_keys) {
        check_transport_key(options_->transport_cipher, key);
        bool used = false;
        for (Column& column : columns_) {
            const std::string own = normal_column_name(column.name);
            if (column.is_key() &&
                (name == "KEYS" || own == name || (name.starts_with("UICCSCP") && own.starts_with(name)))) {
                column.transport_key = key;
                used = true;
            }
        }
        if (!used) {
            refuse_cell(cat("a transport key is for ", quoted_input(name), ", which is no OTA key column here"),
                        "Name such a column, or KEYS for all");
        }
    }
}

void VendorReader::choose_checked_column() {
    if (!options_->check_value) {
        return;
    }
    const std::string& wanted = options_->check_value->column;
    const Column by_role = column_named(wanted);
    const bool must_be_enciphered = !options_->transport_keys.empty();
    const auto found = std::ranges::find_if(columns_, [&](const Column& column) {
        return column.is_key() && column.is_enciphered() == must_be_enciphered &&
               (wanted.empty() || normal_column_name(column.name) == wanted ||
                (column.role == by_role.role && column.version == by_role.version));
    });
    if (found == columns_.end()) {
        refuse_cell(cat("the check value is for no key column here", must_be_enciphered ? " with a transport key" : ""),
                    "Name one, as in KIC1:DF928E");
    }
    unchecked_ = *found;
}

void VendorReader::warn_of_transport(const FoundRow& header) const {
    const bool has_column = std::ranges::any_of(header.cells, [](const std::string& name) {
        return normal_column_name(name).find("TRANSPORTKEY") != std::string::npos;
    });
    const std::size_t line = has_column ? header.line : header.transport_key_line;
    std::vector<std::string> in_clear;
    for (const Column& column : columns_) {
        in_clear.insert(in_clear.end(), column.is_key() && !column.is_enciphered() ? 1 : 0, column.name);
    }
    const bool deciphers = !options_->transport_keys.empty();
    if (line != 0 && !in_clear.empty() && (deciphers || !options_->check_value)) {
        warn(cat(":", line, ": the header names a transport key, but ", listed_columns(in_clear),
                 " are taken as they stand. If they are enciphered, give --column-key and --transport-cipher. "
                 "--check-value shows whether a key is right."));
    }
    if (deciphers && !options_->check_value && (line != 0 || options_->transport_cipher != TransportCipher::pysim)) {
        warn(": a wrong transport key or cipher gives wrong keys with no error. Give one key's --check-value.");
    }
}

void VendorReader::warn(std::string_view text) const {
    if (options_->warn) {
        options_->warn(cat(name_, text));
    }
}

void VendorReader::compare_check_value(const VendorCard& card) {
    if (!unchecked_ || (!options_->check_value->iccid.empty() && options_->check_value->iccid != card.iccid)) {
        return;
    }
    const auto keys = card.key_sets.find(unchecked_->version);
    require_check_value(keys != card.key_sets.end() ? keys->second.*unchecked_->key() : Key(),
                        options_->check_value->value, unchecked_->is_enciphered(),
                        cat(name_, ":", card.line, ": column ", unchecked_->name));
    unchecked_.reset();
}

void VendorReader::finish(bool has_bad_rows) const {
    if (unchecked_) {
        throw Error(ErrorCode::invalid_document, name_, "has no sound row for the card of the check value",
                    has_bad_rows ? "Check its ICCID, and mend the bad rows" : "Check its ICCID");
    }
}

void VendorReader::read_cell(std::string_view cell, const Column& column, VendorCard& card, Algorithm& in_use) const {
    using enum ColumnRole;
    switch (cell.empty() && column.role != iccid ? unused : column.role) {
        case unused: break;
        case algorithm: in_use = parse_algorithm(cell); break;
        case iccid: card.iccid = parse_iccid_cell(cell); break;
        case imsi:
            refuse_scientific(cell);
            card.imsi = parse_imsi(cell);
            if (card.imsi.size() < 14) {
                refuse_cell(
                    cat("it has ", card.imsi.size(), " digits, as when a spreadsheet has dropped its leading zeros"),
                    "Use the vendor's original file");
            }
            break;
        case msisdn:
            refuse_scientific(cell);
            card.msisdn = parse_msisdn(cell);
            break;
        case label: card.label = cell; break;
        case group: card.group = cell; break;
        case profile: card.profile = cell; break;
        case counter:
            card.counters[column.version] = Counter(parse_number(cell, "", 0, Counter::nearly_spent_value - 1));
            break;
        default:
            KeySet& keys = card.key_sets[column.version];
            keys.version = column.version;
            keys.check_length = options_->check_length;
            keys.*column.key() = read_key_cell(
                cell, column, in_use != Algorithm::unspecified ? in_use : algorithm_for(*options_, column.version),
                *options_);
    }
}

bool VendorReader::is_repeat(const VendorCard& card) {
    const std::hash<std::string_view> hash;
    std::size_t content = hash(cat(card.imsi, " ", card.msisdn, " ", card.label, " ", card.group, " ", card.profile));
    for (const auto& [version, keys] : card.key_sets) {
        for (const Key* key : {&keys.kic, &keys.kid, &keys.kik}) {
            content = content * 31 + hash(as_text(key->material())) + version;
        }
    }
    for (const auto& [version, counter] : card.counters) {
        content = content * 31 + counter.value() * 16 + version;
    }
    const auto [entry, is_new] = seen_.try_emplace(hash(card.iccid), card.line, content);
    if (entry->second.second != static_cast<std::uint32_t>(content)) {
        refuse_cell(cat("line ", entry->second.first, " has this card too, with other values"), "Keep the right one");
    }
    return !is_new;
}

std::optional<VendorCard> VendorReader::read_row(const FoundRow& row, std::string& at) {
    const auto& cells = row.cells;
    if (!std::all_of(cells.begin() + static_cast<std::ptrdiff_t>(std::min(width_, cells.size())), cells.end(),
                     std::mem_fn(&std::string::empty))) {
        refuse_cell(
            cat("the row has ", cells.size(), " cells, and the header ", width_),
            "Put quotes around a cell with the separator in it. A number such as 8,9999E+18 has lost its digits");
    }
    if (row.is_words && cells.size() < width_ && !std::exchange(has_short_row_, true)) {
        warn(cat(":", row.line, ": the row has ", counted(cells.size(), "value"), " and the header ", width_,
                 " names. Unless it is the last that are missing, keys are read from the wrong columns. If a name has "
                 "a space in it, put / between the names."));
    }
    VendorCard card{.line = row.line};
    Algorithm algorithm = Algorithm::unspecified;
    for (const Column& column : columns_) {
        at = column.name;
        if (column.index >= cells.size() && column.is_key()) {
            refuse_cell("the row ends before it", "Check whether the file was cut");
        }
        if (const auto lost = row.lost.find(column.index); lost != row.lost.end()) {
            refuse_cell(lost->second, "Use the vendor's original file, or a workbook that has the column as text");
        }
        read_cell(column.index < cells.size() ? std::string_view(cells[column.index]) : "", column, card, algorithm);
    }
    for (const Column& column : columns_) {
        at = column.name;
        if (column.is_key() && column.role != ColumnRole::kik && cells[column.index].empty() &&
            (card.key_sets.empty() || card.key_sets.contains(column.version))) {
            refuse_cell("the key is missing", "Fill it in, or remove the row");
        }
    }
    compare_check_value(card);
    at = "ICCID";
    return is_repeat(card) ? std::nullopt : std::optional(std::move(card));
}

}  // namespace

void VendorFileOptions::rename(std::string_view text) {
    const auto names = split(text, '=');
    if (names.size() != 2 || column_named(normal_column_name(names[1])).role == ColumnRole::unused) {
        throw Error(ErrorCode::invalid_argument, "column", cat(quoted_input(text), " gives a column no known name"),
                    "Write, for instance, KIC_A=KIC1");
    }
    renamed.emplace_back(normal_column_name(names[0]), normal_column_name(names[1]));
}

void VendorFileOptions::add_transport_key(std::string_view text) {
    const std::size_t colon = text.find(':');
    transport_keys.emplace_back(colon != std::string_view::npos ? normal_column_name(text.substr(0, colon)) : "KEYS",
                                Key::from_hex(Algorithm::aes, text.substr(colon + 1), "transport key"));
}

void read_vendor_keys(const ByteSource& source, std::string_view name, const VendorFileOptions& options,
                      const std::function<void(VendorCard&)>& take,
                      const std::function<void(const RowProblem&)>& refuse) {
    VendorReader reader(options, name);
    bool has_bad_rows = false;
    std::size_t rows = 0;
    search_for_table(source, name, options, [&](const FoundRow& row) {
        if (rows++ > max_cards_in_file) {
            throw Error(ErrorCode::limit_exceeded, name, cat("has more than ", max_cards_in_file, " rows"), "Split it");
        }
        std::string column;
        try {
            if (!reader.has_header()) {
                reader.take_header(row);
            } else if (auto card = reader.read_row(row, column)) {
                column.clear();
                take(*card);
            }
        } catch (const Error& error) {
            if (error.code() != ErrorCode::invalid_argument) {
                throw;
            }
            if (rows == 1) {
                throw Error(ErrorCode::invalid_document, cat(name, ":", row.line), error.cause(), error.remedy());
            }
            has_bad_rows = true;
            refuse({row.line, column.empty() ? error.field() : column,
                    without_keys(cat(error.cause(), ". ", error.remedy(), "."))});
        }
    });
    if (rows < 2) {
        throw Error(ErrorCode::invalid_document, name, "has a header, but no card",
                    "Check that this is the right file");
    }
    reader.finish(has_bad_rows);
}

std::string to_text(const RowProblem& problem, std::string_view name) {
    return cat(name, ":", problem.line, ": ", problem.column.empty() ? "" : cat("column ", problem.column, ": "),
               problem.message);
}

}  // namespace ota
