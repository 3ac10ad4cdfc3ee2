#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/remote/file_names.hpp>
#include <lib23048/remote/shared/file_cursor.hpp>
#include <lib23048/remote/shared/file_index.hpp>

namespace ota {
namespace {

constexpr std::size_t max_path_depth = 8;

std::optional<std::uint16_t> as_file_id(std::string_view text) {
    const auto id = text.size() == 4 ? parse_unsigned(text, 16) : std::nullopt;
    return id ? std::optional(static_cast<std::uint16_t>(*id)) : std::nullopt;
}

bool has_first_rank(const FilePath& path, ApplicationKind kind) {
    const IndexedFile* known = indexed_file_at(path, kind);
    return known != nullptr && known->has_first_rank;
}

bool can_reach(ApplicationKind kind, const FilePath& path) {
    return starts_at_adf(kind) || path.front() == master_file_id;
}

FilePath below(FilePath directory, std::uint16_t id) {
    directory.push_back(id);
    return directory;
}

/// TS 102 221 8.6 reserves these for files directly under the MF. Other DFs of the 7F kind may lie in an ADF.
bool belongs_to_master_file(std::uint16_t id) {
    return known_file_at({master_file_id, id}) != nullptr || id >> 8 == 0x2F || (id >= 0x7F10 && id <= 0x7F4F) ||
           id == 0x7F80 || id == 0x7F90;
}

/// The file that a path's first identifier means. `directory` is the selected one, or empty.
FilePath place_of(std::uint16_t id, FilePath directory, ApplicationKind kind) {
    if (id == master_file_id || id == current_adf_id) {
        return {id};
    }
    if (belongs_to_master_file(id)) {
        return {master_file_id, id};
    }
    directory = directory_for(id, std::move(directory));
    if (directory.size() > 1 || directory == FilePath{current_adf_id}) {
        return below(directory, id);
    }
    const bool in_adf = starts_at_adf(kind);
    const std::vector<FilePath> usual =
        in_adf ? std::vector<FilePath>{{current_adf_id}}
               : std::vector<FilePath>{{master_file_id, df_gsm_id}, {master_file_id, df_telecom_id}};
    for (const FilePath& each : usual) {
        if (has_first_rank(below(each, id), kind)) {
            return below(each, id);
        }
    }
    return {in_adf && directory.empty() ? current_adf_id : master_file_id, id};
}

const KnownFile* file_in(std::span<const IndexedFile> files, const FilePath& directory, bool any_rank = true) {
    const auto found = std::ranges::find_if(files, [&](const IndexedFile& each) {
        const FilePath& path = each.file->path;
        return (any_rank || each.has_first_rank) &&
               std::equal(directory.begin(), directory.end(), path.begin(), path.end() - 1);
    });
    return found != files.end() ? found->file : nullptr;
}

/// The file that a path's first name means: that of the selected directory or one above it, or else the usual one.
const KnownFile* nearest_of(std::span<const IndexedFile> files, const FilePath& selected, ApplicationKind kind) {
    for (const bool any_rank : {false, true}) {
        for (FilePath directory = selected; !directory.empty(); directory.pop_back()) {
            if (const KnownFile* file = file_in(files, directory, any_rank)) {
                return file;
            }
        }
        for (const IndexedFile& each : files) {
            if ((any_rank || each.has_first_rank) && can_reach(kind, each.file->path)) {
                // Whoever writes EF_SPN beside an ISIM's files means the USIM's, and must not get the one in DF_GSM.
                const bool is_ambiguous =
                    kind == ApplicationKind::isim_files && each.file->path.front() == master_file_id &&
                    file_in(indexed_files_called(file_name_key(each.file->name), ApplicationKind::usim_files),
                            {current_adf_id}) != nullptr;
                return is_ambiguous ? nullptr : each.file;
            }
        }
    }
    return nullptr;
}

}  // namespace

std::string to_text(const FilePath& path) {
    std::vector<std::string> parts;
    for (const std::uint16_t id : path) {
        parts.push_back(hex_number(id, 2));
    }
    return join(parts, "/");
}

const KnownFile* known_file_at(const FilePath& path) {
    return known_file_at(path, ApplicationKind::usim_files);
}

const KnownFile* known_file_at(const FilePath& path, ApplicationKind kind) {
    const IndexedFile* known = indexed_file_at(path, kind);
    return known != nullptr ? known->file : nullptr;
}

FileName::FileName(std::string_view text) : text_(trim(text)) {
    for (const std::string_view part : split(text_, '/')) {
        std::string component = file_name_key(part);
        if (!as_file_id(component) && indexed_files_called(component, ApplicationKind::usim_files).empty() &&
            indexed_files_called(component, ApplicationKind::isim_files).empty()) {
            const std::string_view meant = misspelt_file_name(component);
            throw Error(ErrorCode::invalid_argument, "file",
                        cat(quoted_input(part), " is not a known file name or identifier"),
                        meant.empty() ? "Use the specification's name, such as EF_SPN, or a path such as 3F00/7F20/6F46"
                                      : cat("Did you mean '", meant, "'?"));
        }
        components_.push_back(std::move(component));
    }
    if (components_.size() > max_path_depth) {
        throw Error(ErrorCode::limit_exceeded, "file", "the path is too deep",
                    cat("Use at most ", max_path_depth, " levels"));
    }
}

FileName FileName::within(FilePath directory) const {
    FileName name = *this;
    name.directory_ = std::move(directory);
    return name;
}

std::optional<FilePath> FileName::find(ApplicationKind kind) const {
    FilePath path;
    for (const std::string& component : components_) {
        if (const auto id = as_file_id(component)) {
            const bool starts = path.empty() || (*id == current_adf_id && path == FilePath{master_file_id});
            path = starts ? place_of(*id, directory_, kind) : below(path, *id);
            continue;
        }
        const auto files = indexed_files_called(component, kind);
        const KnownFile* named = path.empty() ? nearest_of(files, directory_, kind) : file_in(files, path);
        if (named == nullptr) {
            return std::nullopt;
        }
        path = named->path;
    }
    return can_reach(kind, path) ? std::optional(path) : std::nullopt;
}

FilePath FileName::resolve(ApplicationKind kind) const {
    if (!manages_files(kind)) {
        throw Error(ErrorCode::invalid_argument, text_,
                    cat("an application of kind ", name_of(kind), " manages no files"),
                    "Choose a file management application, or give the kind of this TAR");
    }
    auto path = find(kind);
    if (!path) {
        throw Error(ErrorCode::invalid_argument, text_,
                    cat("an application of kind ", name_of(kind), " has no such file"),
                    needs_isim() ? "The ISIM's files need an application of kind isim-files, in a script of their own"
                                 : "Check the path; the USIM's own files need an application of kind usim-files");
    }
    // SELECT also reaches the MF, the ADF and a sibling, so such a path would lead to a file that it does not name.
    for (FilePath above(path->begin(), path->end() - 1); !above.empty(); above.pop_back()) {
        const std::uint16_t next = (*path)[above.size()];
        const bool is_known_ef = is_elementary_file(above.back()) && has_first_rank(above, kind);
        if (is_known_ef || next == master_file_id || next == current_adf_id ||
            (above != FilePath{master_file_id} && (next == df_gsm_id || next == df_telecom_id))) {
            throw Error(ErrorCode::invalid_argument, text_,
                        cat(hex_number(next, 2), " does not lie in ", to_text(above)),
                        "Give the path from a directory down to the file, such as 3F00/7F20/6F07");
        }
    }
    return std::move(*path);
}

FileCoding FileName::coding() const {
    for (const ApplicationKind kind :
         {ApplicationKind::usim_files, ApplicationKind::sim_files, ApplicationKind::isim_files}) {
        // A bare identifier says nothing of an ISIM.
        const auto path = kind != ApplicationKind::isim_files || needs_isim() ? find(kind) : std::nullopt;
        if (const KnownFile* file = path ? known_file_at(*path, kind) : nullptr) {
            return file->coding;
        }
    }
    return FileCoding::opaque;
}

bool FileName::needs_isim() const {
    return !find(ApplicationKind::usim_files) && find(ApplicationKind::isim_files);
}

}  // namespace ota
