#pragma once

#include <lib23048/packet/command.hpp>
#include <lib23048/remote/file_commands.hpp>

namespace ota {

/// What stands behind a TAR (TS 102 226 7, 8).
enum class ApplicationKind : std::uint8_t {
    sim_files,     ///< RFM with CLA A0, starting at the MF.
    uicc_files,    ///< RFM of the shared file system, starting at the MF.
    usim_files,    ///< RFM of an ADF, starting there.
    card_manager,  ///< RAM.
    applet,        ///< Anything else; its data is opaque.
    isim_files,    ///< RFM of an ISIM's ADF, starting there.
};

/// sim-files, uicc-files, usim-files, card-manager, applet, isim-files.
std::string_view name_of(ApplicationKind kind);
ApplicationKind parse_application_kind(std::string_view name);
bool manages_files(ApplicationKind kind);
/// Whether a command session starts at an ADF rather than at the MF (TS 102 226 7.3).
bool starts_at_adf(ApplicationKind kind);
CommandSet command_set_of(ApplicationKind kind);
/// By the ranges of TS 101 220 annex D and the two TARs of TS 31.048 4.4.3. Issuers do not all keep to them.
ApplicationKind usual_kind_of(Tar tar);

/// TS 102 226 5.
enum class ScriptFormat : std::uint8_t {
    compact,
    expanded,
    indefinite,  ///< Expanded, with the indefinite length coding.
};

/// compact, expanded, indefinite.
std::string_view name_of(ScriptFormat format);
ScriptFormat parse_script_format(std::string_view name);
/// By TS 101 220 annex D.
ScriptFormat usual_format_of(Tar tar);

/// How packets to an application are secured.
struct Security {
    /// By default: ciphered, with a checksum and a counter that must be higher, and a PoR that is secured alike.
    Spi spi = Spi::from_value(0x1619);
    /// 0 leaves it to the KIc and KID, or else to the only key set there is.
    std::uint8_t key_set = 0;
    std::optional<std::uint8_t> kic{};
    std::optional<std::uint8_t> kid{};
    SecureOptions options{};
    /// Whose key sets are meant, as KeySet::domain.
    std::uint8_t domain = 0;

    CommandHeader header(Tar tar, Counter counter = {}) const { return {spi, kic, kid, tar, counter}; }
    /// Throws Error if the choice is open or the key set is absent. With an SPI that needs no key, it may be empty.
    KeySet choose_from(const KeySets& key_sets) const;
};

/// By a file's path: its size, or the length of its records, so that no packet has to ask for it.
using FileSizes = std::map<std::vector<std::uint16_t>, std::size_t>;

struct Application {
    /// With the kind and the format that the TAR usually has.
    static Application usual_for(Tar tar) {
        return {.tar = tar, .kind = usual_kind_of(tar), .format = usual_format_of(tar)};
    }

    std::string name{};
    Tar tar{};
    ApplicationKind kind = ApplicationKind::applet;
    Security security{};
    MinimumSecurityLevel minimum_security{};
    ScriptFormat format = ScriptFormat::compact;
    /// As ScriptTarget::chaining.
    bool chaining = false;
    FileSizes file_sizes{};
};

}  // namespace ota
