#pragma once

#include <lib23048/files/yaml.hpp>
#include <lib23048/packet/keys.hpp>

namespace ota {

inline constexpr int key_file_format = 1;

/// Reads a key set file (docs/file-formats.md).
KeySets load_key_sets(const std::filesystem::path& path);
KeySets read_key_file(const Node& root);

/// One card's keys, under the names that it may go by. Any of those may be empty.
struct CardKeys {
    std::string iccid{};
    std::string imsi{};
    std::string msisdn{};
    KeySets key_sets{};
};

/// The `cards` of a key set file, for traffic of many cards.
std::vector<CardKeys> read_card_keys(const Node& root);

/// Reads a list of key sets. `other_fields` are allowed in each and left to the caller.
KeySets read_key_sets(const Node& list, const std::vector<std::string_view>& other_fields = {});
KeySet read_key_set(const Node& node, const std::vector<std::string_view>& other_fields = {});

/// The key set in the form that read_key_set takes. It holds the keys in clear: write it only to a key file.
Value reveal(const KeySet& keys);
/// The key set with check values in place of its keys.
Value to_value(const KeySet& keys);

}  // namespace ota
