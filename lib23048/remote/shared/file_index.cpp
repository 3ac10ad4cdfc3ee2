#include <algorithm>
#include <unordered_map>

#include <lib23048/common/embedded.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/remote/shared/file_codings.hpp>
#include <lib23048/remote/shared/file_index.hpp>

namespace ota {

std::span<const EmbeddedFile> embedded_file_table();

namespace {

/// One number for a path as deep as the table's; 0 for any other.
std::uint64_t packed_path(const FilePath& path) {
    if (path.empty() || path.size() > 4 || path.front() == 0) {
        return 0;
    }
    std::uint64_t packed = 0;
    for (const std::uint16_t id : path) {
        packed = packed << 16U | id;
    }
    return packed;
}

KnownFile file_of_row(const std::vector<std::string_view>& cells) {
    const std::string_view structure = cells.at(6);
    KnownFile file{.name = std::string(cells[2]),
                   .path = {},
                   .has_records = structure == "linear" || structure == "cyclic",
                   .cyclic = structure == "cyclic",
                   .is_ber_tlv = structure == "ber-tlv"};
    const std::string path = cells[3] == "-" ? std::string(cells[4]) : cat(cells[3], "/", cells[4]);
    for (const std::string_view id : split(path, '/')) {
        file.path.push_back(id == "ISIM" ? current_adf_id : static_cast<std::uint16_t>(parse_unsigned(id, 16).value()));
    }
    file.coding = coding_of(file);
    return file;
}

/// The files under the MF and under one application's ADF.
struct FileIndex {
    explicit FileIndex(bool of_isim) {
        std::vector<bool> first_ranks;
        for (const std::vector<std::string_view>& cells : file_table_rows()) {
            if (cells.at(4).starts_with("PBR:")) {
                continue;  // Each card gives such a file an identifier of its own.
            }
            KnownFile file = file_of_row(cells);
            if (file.path.front() == master_file_id || of_isim == (cells[3] == "ISIM" || cells[4] == "ISIM")) {
                files.push_back(std::move(file));
                first_ranks.push_back(cells[0] == "1");
            }
        }
        for (const std::uint16_t top : {current_adf_id, master_file_id}) {
            for (std::size_t i = 0; i < files.size(); ++i) {
                if (files[i].path.front() == top) {
                    add({&files[i], first_ranks[i]});
                }
            }
        }
    }

    void add(const IndexedFile& entry) {
        const std::string& name = entry.file->name;
        by_path[packed_path(entry.file->path)] = entry;
        by_name[file_name_key(name)].push_back(entry);
        if (name.starts_with("EF_") && name != "EF_AD") {
            by_name[file_name_key(name.substr(3))].push_back(entry);
        } else if (name.starts_with("ADF_")) {
            by_name["adf"].push_back(entry);
        }
    }

    std::vector<KnownFile> files;
    std::unordered_map<std::uint64_t, IndexedFile> by_path;
    std::unordered_map<std::string, std::vector<IndexedFile>> by_name;
};

const FileIndex& file_index(ApplicationKind kind) {
    if (kind == ApplicationKind::isim_files) {
        static const FileIndex isim(true);
        return isim;
    }
    static const FileIndex usim(false);
    return usim;
}

enum class Likeness : std::uint8_t { far, near, slip };

/// One edit apart is near. Real names lie that close (EF_UST, EF_EST; EF_IMSI, EF_IMPI; EF_EXT1, EF_EXT2), so a slip is
/// only two letters that changed places, or one wrong letter inside a long name.
Likeness likeness(std::string_view given, std::string_view name) {
    const auto same = static_cast<std::size_t>(std::ranges::mismatch(given, name).in1 - given.begin());
    const std::size_t length = name.size();
    given.remove_prefix(same);
    name.remove_prefix(same);
    while (!given.empty() && !name.empty() && given.back() == name.back()) {
        given.remove_suffix(1);
        name.remove_suffix(1);
    }
    if (given.size() == 2 && name.size() == 2 && given[0] == name[1] && given[1] == name[0]) {
        return length >= 4 ? Likeness::slip : Likeness::near;
    }
    if (given.size() > 1 || name.size() > 1) {
        return Likeness::far;
    }
    const bool has_digit = cat(given, name).find_first_of("0123456789") != std::string::npos;
    return length >= 8 && same > 0 && !has_digit ? Likeness::slip : Likeness::near;
}

std::string_view without_ef(std::string_view key) {
    return key.substr(key.starts_with("ef") ? 2 : 0);
}

}  // namespace

std::vector<std::vector<std::string_view>> file_table_rows() {
    std::vector<std::vector<std::string_view>> rows;
    for (const std::string_view line : split(embedded_file_table().front().content, '\n')) {
        if (!line.empty() && line[0] != '#') {
            rows.push_back(split(line, '\t'));
        }
    }
    return rows;
}

std::string file_name_key(std::string_view name) {
    std::string key = to_lower(name);
    std::erase_if(key, [](char c) { return c == '_' || c == '.' || c == '-' || c == ' '; });
    // These names must not be taken for the identifiers that their letters spell.
    if ((key == "efcc" || key == "dfcd") && name.size() > key.size()) {
        key.insert(2, 1, '_');
    }
    return key == "efad" ? "ad" : key;
}

const IndexedFile* indexed_file_at(const FilePath& path, ApplicationKind kind) {
    const auto& by_path = file_index(kind).by_path;
    const auto found = by_path.find(packed_path(path));
    return found != by_path.end() ? &found->second : nullptr;
}

std::span<const IndexedFile> indexed_files_called(const std::string& key, ApplicationKind kind) {
    const auto& by_name = file_index(kind).by_name;
    const auto found = by_name.find(key);
    return found != by_name.end() ? found->second : std::span<const IndexedFile>();
}

std::string_view misspelt_file_name(const std::string& key) {
    const KnownFile* nearest = nullptr;
    for (const ApplicationKind kind : {ApplicationKind::usim_files, ApplicationKind::isim_files}) {
        for (const KnownFile& file : file_index(kind).files) {
            const std::string name = file_name_key(file.name);
            const Likeness how = likeness(without_ef(key), without_ef(name));
            if (how == Likeness::far) {
                continue;
            }
            if (how == Likeness::near || (nearest != nullptr && file_name_key(nearest->name) != name)) {
                return {};
            }
            nearest = &file;
        }
    }
    return nearest != nullptr ? std::string_view(nearest->name) : "";
}

const std::vector<KnownFile>& known_files() {
    return file_index(ApplicationKind::usim_files).files;
}

const std::vector<KnownFile>& known_files(ApplicationKind kind) {
    return file_index(kind).files;
}

}  // namespace ota
