#pragma once

#include <variant>

#include <ota-server/store/hsm/hsm.hpp>

namespace ota::store {

/// What wraps the data key. No file or HSM is touched until it wraps or unwraps.
class MasterKey {
public:
    enum class IfMissing : std::uint8_t { fail, make };

    MasterKey(const Key& key) : place_(key) {}
    explicit MasterKey(const std::filesystem::path& file) : place_(file) {}
    explicit MasterKey(const hsm::Settings& hsm) : place_(hsm) {}

    /// Returns only what it has unwrapped again, in the way that the next start will.
    Bytes wrap(const Key& data_key, IfMissing if_missing) const;
    /// Throws Error if another key wrapped it.
    Key unwrap(ByteView wrapped) const;

    /// Such as "the key in master.key".
    std::string name() const;

private:
    Key read_key(IfMissing if_missing) const;

    std::variant<Key, std::filesystem::path, hsm::Settings> place_;
};

}  // namespace ota::store
