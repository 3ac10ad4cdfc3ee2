#pragma once

#include <filesystem>
#include <set>

#include <lib23048/packet/header.hpp>
#include <lib23048/packet/keys.hpp>
#include <lib23048/packet/receiver.hpp>
#include <lib23048/remote/install_parameters.hpp>
#include <tools/conformance/statement.hpp>
#include <tools/uicc/milenage.hpp>
#include <tools/uicc/suci.hpp>

namespace ota::conformance {

using Counters = std::map<std::uint8_t, std::uint64_t>;

/// What remote file management, or the card manager, demands of a packet.
struct Demands {
    MinimumSecurityLevel minimum_security{};
    /// The card's own, in place of those that TS 31.048 4.4.1 gives to each clause; 0 if it has those.
    std::uint8_t key_set = 0;
};

/// What a lab knows of its card (docs/conformance.md). The defaults are those of TS 31.048 4.4.
struct CardDescription {
    std::set<Mode> modes{Mode::sim, Mode::usim};
    KeySets key_sets{};
    /// The last that the card has seen, by key set.
    Counters counters{};
    Tar sim_tar{0x012345};
    Tar usim_tar{0x012347};
    Demands rfm{};
    Demands ram{};
    /// None if the card follows TS 102 225 4.1, and it is not known whether it answers an unproven sender.
    std::optional<ErrorRules> error_rules = ErrorRules::release_5;
    /// By name, such as "pin1" and "unblock_pin1"; 8 octets each. Each suite has its own defaults.
    std::map<std::string, Bytes> codes{};
    /// The two conditions of annex G.
    bool rfm_without_security = true;
    bool ram_with_checksum = true;
    /// Where the lab's CAP files of the test applets are; empty for the built-in ones.
    std::filesystem::path applets{};
    /// The API that the test applets use, and with it the tag that installs them.
    ToolkitForm toolkit = ToolkitForm::sim;
    /// Of 3GPP; 3 is Release 99.
    int release = 18;
    /// The mnemonics of TS 31.122 table A.1.
    std::set<std::string, std::less<>> options{};
    std::optional<uicc::Milenage::Keys> milenage{};
    /// If the USIM calculates its SUCI.
    std::optional<uicc::ProtectionScheme> protection_scheme{};
    Bytes home_private_key{};
    /// Cases may run that can block a PIN or a counter.
    bool allow_blocking = false;
    /// Also the one of TS 31.122 that cannot be undone.
    bool allow_destruction = false;

    bool may_be_silent() const { return !error_rules || error_rules == ErrorRules::current_silent; }
    /// "built-in", or a folder.
    void take_applets_from(const std::string& name, const std::filesystem::path& directory);
};

/// A file, the name of a built-in one, or nothing for the defaults.
CardDescription load_card_description(const std::string& name);

}  // namespace ota::conformance
