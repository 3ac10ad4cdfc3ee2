#include <algorithm>
#include <unordered_map>

#include <lib23048/common/crypto.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/files/identifiers.hpp>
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

Key read_key_cell(std::string_view cell, const Column& column, Algorithm algorithm) {
    refuse_scientific(cell);
    if (algorithm == Algorithm::unspecified) {
        refuse_cell("the file does not say which algorithm its keys are for",
                    "Name it: 3des2 or aes for 32 hex digits");
    }
    if (is_digits(cell) && cell.size() >= 32 && cell[0] != '0' && cell.find_last_not_of('0') < 15) {
        refuse_cell("it has only zeros after 15 digits, as when a spreadsheet has rounded it",
                    "Use the vendor's original file");
    }
    Bytes material = from_hex(cell, "");
    const crypto::WipeOnExit wipe(material);
    if (!column.transport_key.empty()) {
        if (material.size() % 16 != 0) {
            refuse_cell("it is no whole number of AES blocks, so it is cut or not encrypted",
                        "Use the vendor's original file");
        }
        // pySim's IV is all 23.
        crypto::decipher(Algorithm::aes, column.transport_key.material(), material);
        std::ranges::for_each(std::span(material).first(16), [](std::uint8_t& each) { each ^= 0x23; });
    }
    if (!crypto::key_length_fits(algorithm, material.size())) {
        refuse_cell(cat("the key has ", material.size() * 2, " hex digits, which does not suit ", name_of(algorithm)),
                    "Check the algorithm. If a spreadsheet has shortened it, use the vendor's original file");
    }
    return {algorithm, material};
}

class VendorReader {
public:
    explicit VendorReader(const VendorFileOptions& options) : options_(&options) {}

    bool has_header() const { return width_ != 0; }
    void take_header(const std::vector<std::string>& names);
    /// Nothing if it only repeats an earlier row. On an Error, `at` names the column.
    std::optional<VendorCard> read_row(const TableRow& row, std::string& at);

private:
    void take_transport_keys();
    void read_cell(std::string_view cell, const Column& column, VendorCard& card, Algorithm& in_use) const;
    bool is_repeat(const VendorCard& card);

    const VendorFileOptions* options_;
    std::vector<Column> columns_;
    std::size_t width_ = 0;
    /// By the ICCID's hash: the line, and a hash of the rest.
    std::unordered_map<std::size_t, std::pair<std::uint32_t, std::uint32_t>> seen_;
};

void VendorReader::take_header(const std::vector<std::string>& names) {
    width_ = names.size();
    std::vector<std::string> unnumbered;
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
        }
    }
    for (const auto& renaming : options_->renamed) {
        if (std::ranges::count(names, renaming.first, normal_column_name) == 0) {
            refuse_cell(cat("there is no column ", quoted_input(renaming.first), " to rename"),
                        "Take its name from this line");
        }
    }
    if (!unnumbered.empty() && std::ranges::none_of(columns_, &Column::is_key)) {
        refuse_cell(cat("the columns ", join(unnumbered), " do not say which key set they hold"),
                    cat("Ask the vendor, and rename each, as with --column ", unnumbered[0], "=KIC1"));
    }
    std::ranges::stable_sort(columns_, {}, &Column::role);
    take_transport_keys();
}

void VendorReader::take_transport_keys() {
    for (const auto& [name, key] : options_->transport_keys) {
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
            (column.role == kic   ? keys.kic
             : column.role == kid ? keys.kid
                                  : keys.kik) = read_key_cell(cell, column, in_use);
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

std::optional<VendorCard> VendorReader::read_row(const TableRow& row, std::string& at) {
    const auto& cells = row.cells;
    if (!std::all_of(cells.begin() + static_cast<std::ptrdiff_t>(std::min(width_, cells.size())), cells.end(),
                     std::mem_fn(&std::string::empty))) {
        refuse_cell(
            cat("the row has ", cells.size(), " cells, and the header ", width_),
            "Put quotes around a cell with the separator in it. A number such as 8,9999E+18 has lost its digits");
    }
    VendorCard card{.line = row.line};
    Algorithm algorithm = options_->algorithm;
    for (const Column& column : columns_) {
        at = column.name;
        if (column.index >= cells.size() && column.is_key()) {
            refuse_cell("the row ends before it", "Check whether the file was cut");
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
    VendorReader reader(options);
    std::size_t rows = 0;
    read_card_table(source, name, [&](const TableRow& row) {
        if (rows++ > max_cards_in_file) {
            throw Error(ErrorCode::limit_exceeded, name, cat("has more than ", max_cards_in_file, " rows"), "Split it");
        }
        std::string column;
        try {
            if (!reader.has_header()) {
                reader.take_header(row.cells);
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
            refuse({row.line, column.empty() ? error.field() : column,
                    without_keys(cat(error.cause(), ". ", error.remedy(), "."))});
        }
    });
    if (rows < 2) {
        throw Error(ErrorCode::invalid_document, name, "has a header, but no card",
                    "Check that this is the right file");
    }
}

std::string to_text(const RowProblem& problem, std::string_view name) {
    return cat(name, ":", problem.line, ": ", problem.column.empty() ? "" : cat("column ", problem.column, ": "),
               problem.message);
}

}  // namespace ota
