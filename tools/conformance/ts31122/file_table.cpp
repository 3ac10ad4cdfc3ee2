#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/remote/shared/file_index.hpp>
#include <tools/conformance/ts31122/file_table.hpp>

namespace ota::conformance::ts31122 {
namespace {

constexpr Named<Access> access_names[] = {{Access::read, "READ"},
                                          {Access::update, "UPDATE"},
                                          {Access::increase, "INCREASE"},
                                          {Access::deactivate, "DEACTIVATE"},
                                          {Access::activate, "ACTIVATE"}};

FileSpecification read_row(const std::vector<std::string_view>& cells) {
    FileSpecification file{std::string(cells.at(0)), std::string(cells.at(1)),
                           FileName(cells.at(2)).resolve(ApplicationKind::usim_files)};
    if (cells.at(3).starts_with("PBR:")) {
        file.phonebook_tag = from_hex(cells[3].substr(4)).at(0);
    } else {
        file.id = static_cast<std::uint16_t>(from_big_endian(from_hex(cells[3])));
    }
    if (cells.at(4).starts_with('M')) {
        file.mandatory_from = parse_unsigned(cells[4].substr(1), 10).value_or(0);
    }
    for (const FileKind kind : {FileKind::transparent, FileKind::linear, FileKind::cyclic, FileKind::ber_tlv}) {
        file.kind = name_of(kind) == cells.at(5) ? kind : file.kind;
    }
    file.length_is_least = cells.at(6).ends_with('+');
    file.length = parse_number(cells[6].substr(0, cells[6].find('+')), "files.tsv", 0, 255);
    file.sfi = cells.at(7);
    for (std::size_t i = 0; i < std::size(access_names); ++i) {
        file.access[access_names[i].value] = cells.at(std::min<std::size_t>(8 + i, 11));
    }
    return file;
}

bool is_allowed(Level level, std::string_view allowed) {
    const std::vector<std::string_view> choices = split(allowed, '/');
    // What ADM takes is the issuer's choice (TS 102 221 9.5.1), and may be nothing that a terminal can give.
    return allowed == "-" || std::ranges::count(choices, name_of(level)) > 0 ||
           (level == Level::never && std::ranges::count(choices, "ADM") > 0) ||
           (level == Level::some_pin && allowed != "ALW" && allowed != "NEV");
}

bool sfi_fits(const FileSpecification& file, const Fcp& fcp, bool forbid_other_sfi) {
    const auto sfi = fcp.sfi();
    if (file.sfi == "-") {
        return !sfi || !forbid_other_sfi;
    }
    return sfi ? fcp.find(0x88).value_or(Bytes(1)).size() == 1 &&
                     (file.sfi.starts_with("YY") || file.sfi.starts_with(hex_number(*sfi, 1)))
               : file.sfi.ends_with('?');
}

}  // namespace

const std::vector<FileSpecification>& file_table() {
    static const std::vector<FileSpecification> table = [] {
        std::vector<FileSpecification> files;
        for (const std::vector<std::string_view>& cells : file_table_rows()) {
            // The other rows give only a name. The first cell, the rank, is of no matter here.
            if (cells.size() > 7) {
                files.push_back(read_row({cells.begin() + 1, cells.end()}));
            }
        }
        // TS 31.102 4.6.2: the global phonebook has the files of the USIM's own.
        for (std::size_t i = 0, end = files.size(); i < end; ++i) {
            if (files[i].directory == FilePath{current_adf_id, 0x5F3A}) {
                files.push_back(files[i]);
                files.back().directory = {master_file_id, 0x7F10, 0x5F3A};
            }
        }
        return files;
    }();
    return table;
}

std::vector<std::string> departures(const FileSpecification& file, const Fcp& fcp,
                                    const std::optional<AccessRule>& rule, bool forbid_other_sfi) {
    std::vector<std::string> found;
    const auto check = [&](bool holds, const std::string& departure) {
        found.insert(found.end(), holds ? 0 : 1, departure);
    };
    check(fcp.id() == file.id, cat("has the identifier ", hex_number(fcp.id(), 2)));
    if (fcp.kind() != file.kind) {
        found.push_back(cat("is ", name_of(fcp.kind()), ", not ", name_of(file.kind)));
    } else if (file.kind == FileKind::transparent) {
        check(fcp.size() >= file.length, cat("has ", counted(fcp.size(), "octet"), ", not ", file.length, " or more"));
    } else if (file.kind != FileKind::ber_tlv) {
        const std::size_t length = fcp.record_length();
        check(length == file.length || (length > file.length && file.length_is_least),
              cat("has records of ", counted(length, "octet"), ", not ", file.length,
                  file.length_is_least ? " or more" : ""));
        check(length == 0 || fcp.size() % length == 0, "has a size that is no multiple of its record length");
    }
    const auto sfi = fcp.sfi();
    check(sfi_fits(file, fcp, forbid_other_sfi), cat("has SFI ", sfi ? hex_number(*sfi, 1) : "none", ", not ",
                                                     file.sfi == "-" ? "none" : file.sfi.substr(0, 2)));
    for (const auto& [access, allowed] : file.access) {
        if (rule) {
            const Level level = rule->condition(access).level;
            check(is_allowed(level, allowed),
                  cat("needs ", name_of(level), " for ", name_in(access_names, access), ", not ", allowed));
        }
    }
    return found;
}

}  // namespace ota::conformance::ts31122
