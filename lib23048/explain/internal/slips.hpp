#pragma once

#include <lib23048/explain/decoded.hpp>

/// The usual mistakes behind a checksum that fails.
namespace ota::slips {

/// A packet whose lengths are right, and the keys that do not verify it.
struct Suspect {
    PacketKind kind;
    ByteView packet;
    /// Of the command, also for a response.
    const CommandHeader& header;
    const KeySet& keys;
    const KeySets& other_keys;
};

/// The first mistake that gives exactly the packet's checksum.
std::optional<Finding> find(const Suspect& suspect);

}  // namespace ota::slips
