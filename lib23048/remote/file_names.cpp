#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/remote/file_names.hpp>
#include <lib23048/remote/shared/file_codings.hpp>
#include <lib23048/remote/shared/file_cursor.hpp>

namespace ota {
namespace {

constexpr std::size_t max_path_depth = 8;

struct Directory {
    FilePath path;
    /// NAME=FID, with a * after a linear fixed file and a @ after a cyclic one.
    std::string_view files;
};

// The order decides which of two files with one name a bare name means.
std::vector<Directory> directories() {
    return {
        {{}, "MF=3F00 ADF_USIM=7FFF"},
        {{0x7FFF},
         "EF_LI=6F05 EF_ARR=6F06* EF_IMSI=6F07 EF_Keys=6F08 EF_KeysPS=6F09 EF_DCK=6F2C EF_HPPLMN=6F31 EF_CNL=6F32 "
         "EF_ACMmax=6F37 EF_UST=6F38 EF_ACM=6F39@ EF_FDN=6F3B* EF_SMS=6F3C* EF_GID1=6F3E EF_GID2=6F3F EF_MSISDN=6F40* "
         "EF_PUCT=6F41 EF_SMSP=6F42* EF_SMSS=6F43 EF_CBMI=6F45 EF_SPN=6F46 EF_SMSR=6F47* EF_CBMID=6F48 EF_SDN=6F49* "
         "EF_BDN=6F4D* EF_CCP2=6F4F* EF_CBMIR=6F50 EF_EST=6F56 EF_ACL=6F57 EF_START-HFN=6F5B EF_THRESHOLD=6F5C "
         "EF_PLMNwAcT=6F60 EF_OPLMNwAcT=6F61 EF_HPLMNwAcT=6F62 EF_PSLOCI=6F73 EF_ACC=6F78 EF_FPLMN=6F7B EF_LOCI=6F7E "
         "EF_ICI=6F80@ EF_OCI=6F81@ EF_AD=6FAD EF_ECC=6FB7* EF_NETPAR=6FC4 EF_PNN=6FC5* EF_OPL=6FC6* EF_MBDN=6FC7* "
         "EF_MBI=6FC9* EF_MWIS=6FCA* EF_CFIS=6FCB* EF_SPDI=6FCD EF_EHPLMN=6FD9 EF_EHPLMNPI=6FDB EF_LRPLMNSI=6FDC "
         "EF_EPSLOCI=6FE3 EF_EPSNSC=6FE4* EF_NASCONFIG=6FE8 EF_ePDGId=6FF3 DF_GSM-ACCESS=5F3B DF_5GS=5FC0"},
        {{0x7FFF, 0x5FC0},
         "EF_5GS3GPPLOCI=4F01 EF_5GSN3GPPLOCI=4F02 EF_5GAUTHKEYS=4F05 EF_UAC_AIC=4F06 EF_SUCI_Calc_Info=4F07 "
         "EF_OPL5G=4F08* EF_SUPI_NAI=4F09 EF_Routing_Indicator=4F0A"},
        {{0x3F00},
         "EF_DIR=2F00* EF_PL=2F05 EF_ARR=2F06* EF_UMPC=2F08 EF_ICCID=2FE2 DF_TELECOM=7F10 DF_GSM=7F20 DF_SIMTEST=0319"},
        {{0x3F00, 0x7F20},
         "EF_LP=6F05 EF_IMSI=6F07 EF_Kc=6F20 EF_PLMNsel=6F30 EF_HPPLMN=6F31 EF_ACMmax=6F37 EF_SST=6F38 EF_ACM=6F39@ "
         "EF_GID1=6F3E EF_GID2=6F3F EF_PUCT=6F41 EF_CBMI=6F45 EF_SPN=6F46 EF_CBMID=6F48 EF_CBMIR=6F50 EF_KcGPRS=6F52 "
         "EF_LOCIGPRS=6F53 EF_SUME=6F54 EF_PLMNwAcT=6F60 EF_OPLMNwAcT=6F61 EF_HPLMNwAcT=6F62 EF_BCCH=6F74 EF_ACC=6F78 "
         "EF_FPLMN=6F7B EF_LOCI=6F7E EF_AD=6FAD EF_Phase=6FAE EF_ECC=6FB7 EF_PNN=6FC5* EF_OPL=6FC6* EF_SPDI=6FCD"},
        {{0x3F00, 0x7F10},
         "EF_ADN=6F3A* EF_FDN=6F3B* EF_SMS=6F3C* EF_CCP=6F3D* EF_MSISDN=6F40* EF_SMSP=6F42* EF_SMSS=6F43 EF_LND=6F44@ "
         "EF_SMSR=6F47* EF_SDN=6F49* EF_EXT1=6F4A* EF_BDN=6F4D* EF_PSISMSC=6FE5* DF_PHONEBOOK=5F3A DF_GRAPHICS=5F50"},
        {{0x3F00, 0x7F10, 0x5F50}, "EF_IMG=4F20*"},
        {{0x3F00, 0x0319},
         "EF_TNR=6F01 EF_TNU=6F02 EF_TARU=6F03 EF_CNR=6F04@ EF_CNU=6F05@ EF_CNIC=6F06@ EF_CNIV=6F07@ EF_CNRH=6F08@ "
         "EF_CARU=6F09@ EF_LNR=6F0A* EF_LNU=6F0B* EF_LARU=6F0C* EF_CINA=6F0D@ EF_TRAC=6F0E EF_TIAC=6F0F EF_CIAC=6F10@ "
         "EF_CIAA=6F11@ EF_CNRI=6F12@"},
    };
}

std::optional<std::uint16_t> as_file_id(std::string_view text) {
    const auto id = text.size() == 4 ? parse_unsigned(text, 16) : std::nullopt;
    return id ? std::optional(static_cast<std::uint16_t>(*id)) : std::nullopt;
}

/// Letter case and punctuation vary between tools: EF_IMSI, EF.IMSI, efimsi.
std::string normalised(std::string_view name) {
    std::string lower = to_lower(name);
    std::erase_if(lower, [](char c) { return c == '_' || c == '.' || c == '-' || c == ' '; });
    // EF_AD must not be taken for the identifier EFAD, which no file can have (TS 102 221 8.6).
    return lower == "efad" ? "ad" : lower;
}

bool is_called(const KnownFile& file, std::string_view component) {
    const std::string name = normalised(file.name);
    return name == component || (name.starts_with("ef") && name.substr(2) == component) ||
           (name == "adfusim" && component == "adf");
}

bool can_reach(ApplicationKind kind, const FilePath& path) {
    return kind == ApplicationKind::usim_files || path.front() == master_file_id;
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
    const bool starts_at_adf = kind == ApplicationKind::usim_files;
    const std::vector<FilePath> usual =
        starts_at_adf ? std::vector<FilePath>{{current_adf_id}}
                      : std::vector<FilePath>{{master_file_id, df_gsm_id}, {master_file_id, df_telecom_id}};
    for (const FilePath& each : usual) {
        if (known_file_at(below(each, id)) != nullptr) {
            return below(each, id);
        }
    }
    return {starts_at_adf && directory.empty() ? current_adf_id : master_file_id, id};
}

const KnownFile* file_called(std::string_view component, const FilePath& directory) {
    const auto found = std::ranges::find_if(known_files(), [&](const KnownFile& file) {
        return std::equal(directory.begin(), directory.end(), file.path.begin(), file.path.end() - 1) &&
               is_called(file, component);
    });
    return found != known_files().end() ? &*found : nullptr;
}

/// The file that a path's first name means: that of the selected directory or one above it, or else the usual one.
const KnownFile* nearest_called(std::string_view component, FilePath directory, ApplicationKind kind) {
    for (; !directory.empty(); directory.pop_back()) {
        if (const KnownFile* file = file_called(component, directory)) {
            return file;
        }
    }
    const auto found = std::ranges::find_if(
        known_files(), [&](const KnownFile& file) { return can_reach(kind, file.path) && is_called(file, component); });
    return found != known_files().end() ? &*found : nullptr;
}

}  // namespace

std::string to_text(const FilePath& path) {
    std::vector<std::string> parts;
    for (const std::uint16_t id : path) {
        parts.push_back(hex_number(id, 2));
    }
    return join(parts, "/");
}

const std::vector<KnownFile>& known_files() {
    static const std::vector<KnownFile> files = [] {
        std::vector<KnownFile> all;
        for (const Directory& directory : directories()) {
            for (const std::string_view entry : split(directory.files, ' ')) {
                const std::size_t equals = entry.find('=');
                KnownFile file{std::string(entry.substr(0, equals)), directory.path, entry.ends_with('*')};
                file.cyclic = entry.ends_with('@');
                file.has_records = file.has_records || file.cyclic;
                file.path.push_back(as_file_id(entry.substr(equals + 1, 4)).value_or(0));
                file.coding = coding_of(file);
                all.push_back(std::move(file));
            }
        }
        return all;
    }();
    return files;
}

const KnownFile* known_file_at(const FilePath& path) {
    const auto found = std::ranges::find(known_files(), path, &KnownFile::path);
    return found != known_files().end() ? &*found : nullptr;
}

FileName::FileName(std::string_view text) : text_(trim(text)) {
    for (const std::string_view part : split(text_, '/')) {
        std::string component = normalised(part);
        if (!as_file_id(component) &&
            std::ranges::none_of(known_files(), [&](const KnownFile& file) { return is_called(file, component); })) {
            std::vector<std::string> names;
            for (const KnownFile& file : known_files()) {
                names.push_back(file.name);
            }
            const std::string hint = suggest(component.starts_with("ef") ? std::string(part) : cat("EF_", part), names);
            throw Error(ErrorCode::invalid_argument, "file",
                        cat(quoted_input(part), " is not a known file name or identifier"),
                        hint.ends_with('?') ? hint : "Use a name such as EF_IMSI, or a path such as 3F00/7F20/6F07");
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
        const KnownFile* named =
            path.empty() ? nearest_called(component, directory_, kind) : file_called(component, path);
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
                    "Check the path; the USIM's own files need an application of kind usim-files");
    }
    // SELECT also reaches the MF, the ADF and a sibling, so such a path would lead to a file that it does not name.
    for (FilePath above(path->begin(), path->end() - 1); !above.empty(); above.pop_back()) {
        const std::uint16_t next = (*path)[above.size()];
        const bool is_known_ef = is_elementary_file(above.back()) && known_file_at(above) != nullptr;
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
    for (const ApplicationKind kind : {ApplicationKind::usim_files, ApplicationKind::sim_files}) {
        const auto path = find(kind);
        if (const KnownFile* file = path ? known_file_at(*path) : nullptr) {
            return file->coding;
        }
    }
    return FileCoding::opaque;
}

}  // namespace ota
