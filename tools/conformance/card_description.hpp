#pragma once

#include <filesystem>
#include <set>

#include <lib23048/packet/header.hpp>
#include <lib23048/packet/keys.hpp>
#include <tools/conformance/statement.hpp>

namespace ota::conformance {

using Counters = std::map<std::uint8_t, std::uint64_t>;

/// What a lab knows of its card (docs/conformance.md). The defaults are those of TS 31.048 4.4.
struct CardDescription {
    std::set<Mode> modes{Mode::sim, Mode::usim};
    KeySets key_sets{};
    /// The last that the card has seen, by key set.
    Counters counters{};
    Tar sim_tar{0x012345};
    Tar usim_tar{0x012347};
    /// By name, such as "pin1" and "unblock_pin1"; 8 octets each.
    std::map<std::string, Bytes> codes{};
    /// The two conditions of annex G.
    bool rfm_without_security = true;
    bool ram_with_checksum = true;
    /// Where the test applets' CAP files are; empty if there are none.
    std::filesystem::path applets{};
    /// In their place, load files with no code, which the virtual card has behaviours for.
    bool built_in_applets = false;
    /// Cases may run that can block a PIN or a counter.
    bool allow_blocking = false;

    /// "built-in", or a folder.
    void take_applets_from(const std::string& name, const std::filesystem::path& directory);
};

/// A file, "virtual" for the virtual card's, or nothing for the defaults.
CardDescription load_card_description(const std::string& name);

}  // namespace ota::conformance
