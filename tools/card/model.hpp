#pragma once

#include <array>
#include <memory>

#include <lib23048/common/text.hpp>
#include <lib23048/files/profile.hpp>
#include <lib23048/packet/receiver.hpp>
#include <lib23048/remote/aid.hpp>
#include <lib23048/remote/file_names.hpp>
#include <tools/card/toolkit/terminal_demands.hpp>
#include <tools/uicc/atr.hpp>
#include <tools/uicc/milenage.hpp>
#include <tools/uicc/suci.hpp>

namespace ota::card {

enum class Structure : std::uint8_t { directory, transparent, linear, cyclic, ber_tlv };
inline constexpr Named<Structure> structure_names[] = {{Structure::directory, "directory"},
                                                       {Structure::transparent, "transparent"},
                                                       {Structure::linear, "linear"},
                                                       {Structure::cyclic, "cyclic"},
                                                       {Structure::ber_tlv, "ber-tlv"}};
/// A file is made under the rule of its directory, and deleted or resized under its own (TS 102 222).
enum class Operation : std::uint8_t {
    read,
    update,
    increase,
    deactivate,
    activate,
    create_ef,
    create_df,
    erase,
    resize
};

/// An access condition is a key reference, or one of these.
inline constexpr std::uint8_t access_always = 0x00;
inline constexpr std::uint8_t access_never = 0xFF;
/// By Operation, up to `activate`.
inline constexpr std::array<std::uint8_t, 5> usual_access{key_reference::pin1, key_reference::adm1, key_reference::adm1,
                                                          key_reference::adm1, key_reference::adm1};

inline constexpr std::size_t max_file_size = 0x8000;
inline constexpr std::size_t max_file_depth = 8;

/// Within the card, a path starts with 7FFF for the USIM and with this for the ISIM. No command can name it.
inline constexpr std::uint16_t isim_adf_id = 0x7FFE;
/// The same for ADF1 to ADF8, which a profile may add.
inline constexpr std::uint16_t first_other_adf_id = 0x7FF1;
inline constexpr std::size_t max_other_adfs = 8;
/// Takes names and identifiers; the ISIM's files start with ADF_ISIM, and those of other ADFs with ADF1 to ADF8.
FilePath parse_card_path(std::string_view text);
std::string card_path_text(const FilePath& path);

inline bool holds_whole_records(std::size_t size, std::size_t record_length) {
    return size != 0 && size % record_length == 0 && size / record_length <= 254;
}

struct FileContent {
    /// Records lie end to end; in a cyclic file the newest comes first.
    Bytes data{};
    bool active = true;
};

struct File {
    FilePath path{};
    Structure structure = Structure::directory;
    std::size_t record_length = 0;
    /// 0 if there is none.
    std::uint8_t sfi = 0;
    bool increase_allowed = true;
    /// Otherwise no one else can use it while it is someone's current EF (TS 102 221 8.8).
    bool shareable = true;
    /// By Operation, up to `activate`.
    std::array<std::uint8_t, 5> access{};
    FileContent initial{};
    /// Where in an EF_ARR its rule is; empty if the FCP holds the rule itself.
    Bytes rule_reference{};
    /// Null for the MF.
    const File* parent = nullptr;
    std::vector<const File*> children{};
    /// The data object that CREATE FILE or the profile gave. Its rule takes the place of `access`.
    Bytes security_attributes{};

    std::uint16_t id() const { return path.back(); }
    bool is_directory() const { return structure == Structure::directory; }
    bool is_adf() const { return path.size() == 1 && id() != master_file_id; }
    bool has_records() const { return record_length != 0; }
    std::size_t size() const { return initial.data.size(); }
    std::size_t record_count() const { return has_records() ? size() / record_length : 0; }
    std::uint8_t condition(Operation operation) const {
        if (operation > Operation::activate) {
            return condition(Operation::update) == access_never ? access_never : key_reference::adm1;
        }
        return access.at(static_cast<std::size_t>(operation));
    }
};

struct Code {
    Bytes value{};
    std::uint8_t tries_left = 0;
    std::uint8_t max_tries = 0;
};

struct Pin {
    Code code{};
    Code unblock{};
    bool enabled = true;
    /// While it is disabled, the Universal PIN takes its place (TS 102 221 11.1.11).
    bool replaced = false;
};

/// How the USIM calculates its SUCI.
struct Concealment {
    uicc::ProtectionScheme scheme = uicc::ProtectionScheme::null;
    std::uint8_t key_id = 0;
    Bytes public_key{};
};

/// What a remote script meets (TS 102 226 5.2.1.2).
enum class ProactiveSession : std::uint8_t { none, ongoing, cannot_suspend };

class Behaviour;

/// A card as it leaves the factory. It never changes, so any number of cards share one.
struct Model {
    CardProfile profile{};
    ErrorRules error_rules = ErrorRules::current;
    Bytes atr = uicc::make_atr({.first_protocol = 0, .voltage_classes = 0x07});
    TerminalDemands terminal{};
    /// GET DATA lists the keys as in GlobalPlatform table 11-29.
    bool has_extended_key_information = false;
    Bytes usim_aid = from_hex("A0000000871002FFFFFFFF8907090000");
    Bytes isim_aid = from_hex("A0000000871004FFFFFFFF8907090000");
    /// Of the other ADFs, by the identifier that their paths start with.
    std::map<std::uint16_t, Bytes> other_aids{};
    Aid card_manager_aid = Aid::from_hex("A000000003000000");
    /// Octets for packages and applets.
    std::size_t non_volatile_memory = 256U << 10U;
    std::size_t volatile_memory = 8U << 10U;
    /// Otherwise the card lacks the packages of TS 43.019, and refuses their tag CA.
    bool has_sim_api = true;
    /// Those that can be imported besides the standard ones.
    std::vector<Aid> built_in_packages{};
    /// By the AID of the applet's class.
    std::map<Aid, std::shared_ptr<const Behaviour>> behaviours{};
    KeySets key_sets{};
    std::optional<uicc::Milenage::Keys> milenage{};
    Concealment concealment{};
    bool has_referenced_rules = false;
    bool chains_scripts = true;
    ProactiveSession proactive_session = ProactiveSession::none;
    /// How often each write has to be repeated inside the card.
    std::uint8_t write_retries = 0;
    /// By key reference.
    std::map<std::uint8_t, Pin> pins{};
    std::map<FilePath, File> files{};

    /// Null if there is none. Memory::files has those of a card in use.
    const File* find(const FilePath& path) const;
    const File& master_file() const { return files.at({master_file_id}); }
    const Bytes& aid_of(const File& adf) const;
    /// The USIM's, the ISIM's and the others, as far as the card has them.
    std::vector<const File*> adfs() const;
    /// By its whole AID; null if there is none.
    const File* find_adf(ByteView aid) const;
    bool takes(CommandSet set) const;
    bool speaks_t1() const;
};

/// Builds the card that the profile's `virtual_card` sections describe. Errors name the line.
std::shared_ptr<const Model> load_model(const CardProfile& profile);

}  // namespace ota::card
