#include <lib23048/common/text.hpp>
#include <lib23048/remote/application.hpp>

namespace ota {
namespace {

constexpr Named<ApplicationKind> kind_names[] = {
    {ApplicationKind::sim_files, "sim-files"},   {ApplicationKind::uicc_files, "uicc-files"},
    {ApplicationKind::usim_files, "usim-files"}, {ApplicationKind::card_manager, "card-manager"},
    {ApplicationKind::applet, "applet"},         {ApplicationKind::isim_files, "isim-files"}};

constexpr Named<ScriptFormat> format_names[] = {
    {ScriptFormat::compact, "compact"}, {ScriptFormat::expanded, "expanded"}, {ScriptFormat::indefinite, "indefinite"}};

struct TarRange {
    std::uint32_t first;
    std::uint32_t last;
    ApplicationKind kind;
};

constexpr TarRange tar_ranges[] = {
    {0x000000, 0x000000, ApplicationKind::card_manager}, {0x012345, 0x012345, ApplicationKind::sim_files},
    {0x012347, 0x012347, ApplicationKind::usim_files},   {0xB00001, 0xB00001, ApplicationKind::usim_files},
    {0xB00000, 0xB0000F, ApplicationKind::uicc_files},   {0xB00010, 0xB0001F, ApplicationKind::sim_files},
    {0xB00020, 0xB0011F, ApplicationKind::usim_files},   {0xB00120, 0xB0012F, ApplicationKind::uicc_files},
    {0xB00130, 0xB0013F, ApplicationKind::sim_files},    {0xB00140, 0xB001FF, ApplicationKind::usim_files},
    {0xB20100, 0xB20100, ApplicationKind::card_manager}};

}  // namespace

std::string_view name_of(ApplicationKind kind) {
    return name_in(kind_names, kind);
}

ApplicationKind parse_application_kind(std::string_view name) {
    return value_in(kind_names, name, "application kind");
}

bool manages_files(ApplicationKind kind) {
    return kind != ApplicationKind::card_manager && kind != ApplicationKind::applet;
}

bool starts_at_adf(ApplicationKind kind) {
    return kind == ApplicationKind::usim_files || kind == ApplicationKind::isim_files;
}

CommandSet command_set_of(ApplicationKind kind) {
    return kind == ApplicationKind::sim_files ? CommandSet::sim : CommandSet::uicc;
}

ApplicationKind usual_kind_of(Tar tar) {
    for (const TarRange& range : tar_ranges) {
        if (tar.value() >= range.first && tar.value() <= range.last) {
            return range.kind;
        }
    }
    return ApplicationKind::applet;
}

std::string_view name_of(ScriptFormat format) {
    return name_in(format_names, format);
}

ScriptFormat parse_script_format(std::string_view name) {
    return value_in(format_names, name, "script format");
}

ScriptFormat usual_format_of(Tar tar) {
    return (tar.value() >= 0xB00120 && tar.value() <= 0xB001FF) || tar.value() == 0xB20100 ? ScriptFormat::expanded
                                                                                           : ScriptFormat::compact;
}

KeySet Security::choose_from(const KeySets& key_sets) const {
    const std::uint8_t named = header({}).key_version();
    if (named != 0 && key_set != 0 && named != key_set) {
        throw Error(ErrorCode::invalid_argument, "key set",
                    cat("is ", key_set, ", but the KIc and KID name key set ", named), "Leave one of them out");
    }
    const std::uint8_t version = named != 0 ? named : key_set;
    const auto first = key_sets.lower_bound(key_set_id(domain, 0));
    const auto end = key_sets.upper_bound(key_set_id(domain, 15));
    const auto found =
        version == 0 && std::distance(first, end) == 1 ? first : key_sets.find(key_set_id(domain, version));
    if (found != key_sets.end()) {
        return found->second;
    }
    const bool needs_keys = spi.uses_kic() || spi.integrity == Integrity::cc || spi.por_integrity == Integrity::cc;
    if (!needs_keys) {
        return {.version = version, .domain = domain};
    }
    std::vector<std::string> versions;
    for (auto each = first; each != end; ++each) {
        versions.push_back(cat(each->first & 0x0F));
    }
    if (versions.empty() && !key_sets.empty()) {
        throw Error(ErrorCode::invalid_argument, "keys", cat("have no key set of security domain ", domain),
                    "Give the application and its key sets the same 'domain'");
    }
    if (versions.empty()) {
        throw Error(ErrorCode::invalid_argument, "keys", cat("SPI ", spi.hex(), " needs keys, and none were given"),
                    "Give the card's KIc and KID keys");
    }
    throw Error(ErrorCode::invalid_argument, "key set",
                version == 0 ? "none is chosen" : cat("there is no key set ", version),
                cat("Choose one of: ", join(versions)));
}

}  // namespace ota
