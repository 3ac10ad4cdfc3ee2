#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/remote/internal/hazards.hpp>
#include <lib23048/remote/shared/file_cursor.hpp>

namespace ota::plan {
namespace {

// TS 102 222. The first two are INSTALL and LOAD in the card manager's class.
constexpr Named<std::uint8_t> terminations[] = {{0xE6, "a directory"}, {0xE8, "a file"}, {0xFE, "the card"}};

/// A wrong content keeps the card off the network, or keeps remote management from the files. EF_IST is EF_IMSI
/// if the TAR is really a USIM's.
constexpr std::string_view unwritable_files[] = {
    "EF_DIR", "EF_ARR", "EF_IMSI", "EF_Phase", "EF_SUCI_Calc_Info", "EF_SUPI_NAI", "EF_Routing_Indicator", "EF_IST"};

/// A phone also reads these as it starts (TS 31.102 and TS 31.103 5.1.1, TS 51.011 11.2.1), and may refuse a card
/// without them.
constexpr std::string_view needed_files[] = {
    "MF",           "ADF_USIM",     "DF_GSM",         "DF_TELECOM",    "DF_5GS",    "EF_ICCID",   "EF_UST",
    "EF_SST",       "EF_EST",       "EF_AD",          "EF_ACC",        "EF_HPPLMN", "EF_FPLMN",   "EF_Keys",
    "EF_KeysPS",    "EF_Kc",        "EF_BCCH",        "EF_LOCI",       "EF_PSLOCI", "EF_EPSLOCI", "EF_EPSNSC",
    "EF_START-HFN", "EF_THRESHOLD", "EF_5GS3GPPLOCI", "EF_5GAUTHKEYS", "ADF_ISIM",  "EF_IMPI",    "EF_IMPU",
    "EF_DOMAIN"};

struct NeededService {
    std::string_view table;
    std::size_t octet;
    std::uint8_t bits;
    std::string_view hazard;
};

// TS 31.102 4.2.8 and TS 51.011 10.3.7.
constexpr NeededService needed_services[] = {
    {"EF_UST", 3, 0x08, "clears service 28 of EF_UST, after which no OTA message arrives by SMS"},
    {"EF_UST", 4, 0x01, "clears service 33 of EF_UST, which every USIM must have"},
    {"EF_SST", 6, 0x0C, "clears service 26 of EF_SST, after which no OTA message arrives by SMS"}};

/// The name of the file that the path may mean. Where an identifier does not tell its level, or a directory may be
/// another's alias, the reading that is guarded wins.
std::string_view guarded_name(const FilePath& path, ApplicationKind kind) {
    FileCursor cursor(FilePath{current_adf_id});
    for (std::size_t i = 0; i < path.size(); ++i) {
        const std::uint16_t id = path[i];
        const bool tells_level = (id >> 8 & 0x0F) == 0x0F || known_file_at({master_file_id, id}) != nullptr;
        if (id >= 0x7FF0 && id <= current_adf_id) {
            cursor.enter(current_adf_id);  // An ADF often has an identifier of its own here.
            kind = id == current_adf_id ? kind : ApplicationKind::usim_files;
        } else if (tells_level || i + 1 == path.size()) {
            cursor.enter(id == 0x7F21 ? df_gsm_id : id);  // Cards give DF_GSM this second identifier.
        }
    }
    FilePath likely = cursor.path();
    // The MF has no such children, so this TAR starts at an ADF, whatever kind it was given.
    if (likely.size() > 1 && (likely[1] >> 8 == 0x6F || likely[1] >> 8 == 0x5F)) {
        likely[0] = current_adf_id;
    }
    const KnownFile* file = known_file_at(likely, kind);
    return file != nullptr ? std::string_view(file->name) : "";
}

/// Whether an edit that starts at `offset` leaves one of the service's bits clear.
bool clears(const FileEdit& edit, std::size_t offset, const NeededService& service) {
    if (service.octet < offset) {
        return false;
    }
    const std::size_t i = service.octet - offset;
    if (!edit.mask.empty()) {
        return edit.at_end ||
               (i < edit.mask.size() && i < edit.data.size() && (edit.mask[i] & ~edit.data[i] & service.bits) != 0);
    }
    const bool is_written = i < edit.data.size() || !edit.filler.empty();
    return is_written && (edit.filled_to(std::max(i + 1, edit.data.size()))[i] & service.bits) != service.bits;
}

std::string write_hazard(const Command& command, std::string_view name) {
    if (std::ranges::count(unwritable_files, name) > 0) {
        return cat("writes ", name, ", where a mistake keeps the card off the network or out of reach");
    }
    const Apdu& apdu = command.apdu;
    const std::size_t offset = command.coming_edit ? 0 : short_file_id(apdu) != 0 ? apdu.p2 : apdu.p1 << 8 | apdu.p2;
    for (const NeededService& service : needed_services) {
        if (service.table == name && clears(command.coming_edit.value_or(FileEdit{apdu.data}), offset, service)) {
            return std::string(service.hazard);
        }
    }
    return {};
}

std::string removal_hazard(std::string_view verb, const FilePath& file, ApplicationKind kind) {
    const std::string_view name = guarded_name(file, kind);
    const bool needed = std::ranges::count(needed_files, name) + std::ranges::count(unwritable_files, name) > 0;
    return needed ? cat(verb, " ", name, ", which the card needs to attach or to take OTA messages") : "";
}

}  // namespace

std::string file_hazard(const Command& command, const FilePath& file, ApplicationKind kind) {
    const Apdu& apdu = command.apdu;
    if (command.coming_edit || apdu.ins == ins::update_binary || apdu.ins == ins::update_record) {
        return write_hazard(command, guarded_name(file, kind));
    }
    if (const std::string_view what = name_in(terminations, apdu.ins); !what.empty()) {
        return cat("terminates ", what, " for good");
    }
    if (apdu.ins == ins::delete_object) {
        FileCursor named(file);
        if (!apdu.data.empty()) {
            named.follow({.ins = ins::select, .p1 = apdu.p1, .data = apdu.data});
        }
        return removal_hazard("deletes", named.path(), kind);
    }
    if (apdu.ins == ins::deactivate_file || apdu.ins == ins::resize_file) {
        // RESIZE FILE does not say whether the file grows or is cut short.
        return removal_hazard(apdu.ins == ins::resize_file ? "resizes" : "deactivates", file, kind);
    }
    return {};
}

}  // namespace ota::plan
