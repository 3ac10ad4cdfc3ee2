#pragma once

#include <variant>

#include <lib23048/framing/proactive.hpp>
#include <lib23048/remote/access_rules.hpp>
#include <lib23048/remote/card_manager.hpp>
#include <lib23048/remote/channel_keys.hpp>
#include <lib23048/remote/file_names.hpp>
#include <lib23048/remote/file_structure_steps.hpp>
#include <lib23048/remote/install_parameters.hpp>
#include <lib23048/remote/load_file.hpp>

namespace ota {

/// The steps of a script. They say what to do; ScriptRun works out the APDUs for the application at hand.
namespace step {

struct Select {
    FileName file;
};

struct Read {
    FileName file;
    /// Absent for a transparent file. A known file with records then gives its first.
    std::optional<std::uint8_t> record{};
    std::uint16_t offset = 0;
    /// 0 reads all there is.
    std::uint8_t length = 0;
    /// Asks the card how many records there are, and reads them all.
    bool all_records = false;
};

struct Update {
    FileName file;
    FileEdit edit{};
    /// As for Read. 0 replaces the oldest record of a cyclic file, and is the default for a known one.
    std::optional<std::uint8_t> record{};
    std::uint16_t offset = 0;
    /// The size to fill up to. Without it, an edit with a filler first asks the card. For an edit that depends on the
    /// content, how much of that is read and may change.
    std::optional<std::size_t> size{};
    /// That of the value which the edit was made from, so that it is not written to a file with another.
    FileCoding coding = FileCoding::opaque;
};

struct Search {
    FileName file;
    Bytes pattern{};
};

struct Increase {
    FileName file;
    std::uint32_t amount = 1;
};

struct SetActive {
    FileName file;
    bool active = true;
};

enum class PinAction : std::uint8_t { verify, change, disable, enable, unblock };

struct Pin {
    PinAction action = PinAction::verify;
    std::uint8_t reference = key_reference::pin1;
    /// The present code or the unblock code; 8 octets, like new_code.
    Bytes code{};
    Bytes new_code{};
};

/// One APDU, sent as it is.
struct Raw {
    Apdu apdu{};
};

/// The whole data of one packet, sent as it is.
struct Data {
    Bytes data{};
};

/// INSTALL [for load], and every LOAD.
struct Load {
    LoadFile file{};
    Aid security_domain{};
    /// The code size is the load file's unless it is given.
    LoadParameters parameters{};
    /// 0 fits the blocks to the packets.
    std::size_t block_size = 0;
    /// For INSTALL [for load]. DAP blocks need one.
    ram::Hash hash = ram::Hash::none;
    std::vector<ram::DapBlock> dap_blocks{};
};

/// Any INSTALL but that for load.
struct Install {
    ram::Install fields{};
    /// The parameters for a second try if the card answers 6A80; empty for none.
    Bytes release_5_parameters{};
};

struct Delete {
    Aid aid{};
    bool with_applets = false;
    /// It is no failure if the card does not have it.
    bool if_present = false;
};

struct SetLocked {
    Aid instance{};
    bool locked = true;
};

/// GET STATUS, to its end.
struct List {
    ram::Scope scope = ram::Scope::applets;
    /// Without one, the tagged form is tried first.
    std::optional<ram::StatusForm> form{};
};

struct GetData {
    std::uint16_t tag = 0;
    Aid instance{};
};

struct PutKey {
    /// Those to change; the others are empty.
    KeySet keys{};
    /// The version is not on the card yet.
    bool add = false;
    /// Asks whoever keeps the card's keys to make new ones. That party clears this, and fills in `keys`.
    bool generate = false;
    /// The card's own, which no script file holds.
    Key kik{};
};

/// The qualifiers of TS 102 223 8.6.
enum class RefreshMode : std::uint8_t {
    init_and_all_files,
    files,
    init_and_files,
    init,
    card_reset,
    application_reset,
    session_reset,
    steering_of_roaming
};

/// This and Notify need the expanded format.
struct Refresh {
    RefreshMode mode = RefreshMode::init_and_all_files;
    std::vector<FileName> files{};
    /// For steering of roaming, coded as in EF_OPLMNwAcT.
    Bytes networks{};
    /// Of the application to refresh; empty for the one in use.
    Aid application{};
    /// What the phone is to interrupt for it (TS 102 223 8.103); 0 for nothing.
    std::uint8_t enforcement_policy = 0;
};

/// DISPLAY TEXT or PLAY TONE: at once, or when a later command fails.
struct Notify {
    /// Absent to end an error action.
    std::optional<ProactiveCommand> command{};
    bool on_error = false;
};

/// Bits of STORE DATA's P1.
enum class DataStructure : std::uint8_t { unspecified = 0x00, dgi = 0x08, ber_tlv = 0x10 };

/// Every STORE DATA, and before them INSTALL [for personalization] if there is an application.
struct StoreData {
    Bytes data{};
    /// Empty for the security domain itself.
    Aid application{};
    DataStructure structure = DataStructure::unspecified;
    /// Tells the card that the values are encrypted already.
    bool encrypted = false;
    /// Fetches the answer to the last block.
    bool wants_response = false;
    /// 0 fits the blocks to the packets.
    std::size_t block_size = 0;
};

struct AddAccessRule {
    ara::Rule rule{};
};

struct DeleteAccessRule {
    /// Absent for all rules.
    std::optional<ara::Reference> reference{};
};

struct ListAccessRules {};

/// PUT KEY for a version above 15. Unlike PutKey, it changes no key that secures a packet.
struct PutChannelKeys {
    ram::ChannelKeys keys{};
    /// The version is not on the card yet.
    bool add = false;
    /// Wraps them. If it is empty, whoever keeps the card's keys fills in the KIK of the packet's key set.
    Key kik{};
};

}  // namespace step

using Step =
    std::variant<step::Select, step::Read, step::Update, step::Search, step::Increase, step::SetActive, step::Pin,
                 step::Raw, step::Data, step::Load, step::Install, step::Delete, step::SetLocked, step::List,
                 step::GetData, step::PutKey, step::Refresh, step::Notify, step::Describe, step::CreateFile,
                 step::DeleteFile, step::ResizeFile, step::SetData, step::RetrieveData, step::StoreData,
                 step::AddAccessRule, step::DeleteAccessRule, step::ListAccessRules, step::PutChannelKeys>;

struct Script {
    /// The application that it is for, by its name in a card profile; may be empty.
    std::string application{};
    std::vector<Step> steps{};
};

}  // namespace ota
