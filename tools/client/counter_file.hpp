#pragma once

#include <filesystem>

#include <lib23048/common/descriptor.hpp>
#include <ota-server/jobs/job.hpp>

namespace ota {

/// $XDG_STATE_HOME/ota, or ~/.local/state/ota.
std::filesystem::path state_directory();

/// The counters that `ota` has used. One card may be reached by reader and by number, so each counter is kept both
/// under the card's name and under its keys' check values. Several processes may share the directory.
class CounterFile {
public:
    explicit CounterFile(std::filesystem::path directory) : directory_(std::move(directory)) {}

    /// The highest that was used; for mode one-higher, the card's own if it is known.
    Counter last(const std::string& card, const KeySet& keys, CounterMode mode) const;
    /// Puts `wanted`, or else the next one, on disk and returns it. Nothing is ever lowered.
    Counter reserve(const std::string& card, const KeySet& keys, CounterMode mode, std::optional<Counter> wanted);

    /// Waits until no other process has a packet in flight to this card, and keeps them out while the result lives.
    Descriptor lock_card(const std::string& card) const;

private:
    Descriptor lock(const std::string& name) const;
    Value load() const;

    std::filesystem::path directory_;
};

}  // namespace ota
