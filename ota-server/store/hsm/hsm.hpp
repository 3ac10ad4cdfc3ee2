#pragma once

#include <filesystem>

#include <lib23048/base/error.hpp>
#include <lib23048/packet/keys.hpp>

/// A master key in a PKCS#11 token. Each call logs in and out again, so nothing is held between two of them. For one
/// thread at a time.
namespace ota::store::hsm {

struct Settings {
    std::filesystem::path module{};
    std::string token_label{};
    std::string key_label{};
    std::filesystem::path pin_file{};
};

/// What AES-GCM gives. The tag ends the ciphertext.
struct Encrypted {
    Bytes iv{};
    Bytes ciphertext{};
};

/// "the key 'KEY' in the token 'TOKEN'".
std::string name_of_key(std::string_view token_label, std::string_view key_label);

/// Throws Error if the token would give the key away.
Encrypted encrypt(const Settings& settings, const Key& data_key, bool make_key);
/// Nothing if another key encrypted it.
std::optional<Key> decrypt(const Settings& settings, const Encrypted& encrypted);

/// Whether a person must look at the PIN before it is tried again, since wrong ones lock a token.
bool is_pin_trouble(const Error& error);

}  // namespace ota::store::hsm
