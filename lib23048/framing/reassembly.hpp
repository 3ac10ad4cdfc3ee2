#pragma once

#include <list>
#include <map>

#include <lib23048/framing/cell_broadcast.hpp>
#include <lib23048/framing/user_data.hpp>

namespace ota {

/// Past any of these, the message that has waited longest is dropped.
struct ReassemblyLimits {
    std::size_t messages = 1024;
    std::size_t octets = 4U << 20U;
    /// Parts of other messages that may pass before a message is given up. This keeps a stray repeat from joining
    /// a later message with the same reference.
    std::size_t age = 65536;
    /// What is dropped is kept for take_dropped, which the owner must then call.
    bool reports_dropped = false;
};

struct AssembledMessage {
    /// Absent if no CPI or RPI marks it as a secured packet.
    std::optional<PacketKind> kind{};
    Bytes payload{};
    std::size_t parts = 1;
};

struct IncompleteMessage {
    std::string originator{};
    std::optional<PacketKind> kind{};
    std::size_t total = 0;
    /// Part numbers, from 1.
    std::vector<std::size_t> missing{};
    /// The parts up to the first missing one.
    Bytes beginning{};
};

/// Joins concatenated SMS and cell broadcast pages. Parts may come in any order and more than once.
class Reassembler {
public:
    explicit Reassembler(const ReassemblyLimits& limits = {}) : limits_(limits) {}
    // The index points into the queue, so a copy would point into its source.
    Reassembler(Reassembler&&) = default;
    Reassembler& operator=(Reassembler&&) = default;

    /// Returns the message that this SMS completes, if any.
    std::optional<AssembledMessage> add(std::string_view originator, const UserData& sms);
    /// For a secured message identifier, the filler after the packet is cut off.
    std::optional<AssembledMessage> add(const CbPage& page);

    /// What still waits for parts, oldest first.
    std::vector<IncompleteMessage> incomplete() const;
    /// What was dropped since the last call. With `all`, whatever still waits is dropped first.
    std::vector<IncompleteMessage> take_dropped(bool all = false);

private:
    struct Group {
        std::string originator;
        std::uint64_t reference;
        std::size_t total;
        auto operator<=>(const Group&) const = default;
    };
    struct Pending {
        Group group;
        std::optional<PacketKind> kind{};
        std::map<std::size_t, Bytes> parts{};
        std::size_t touched = 0;
    };
    using Queue = std::list<Pending>;

    std::optional<AssembledMessage> add_part(const Group& group, std::size_t sequence, std::optional<PacketKind> kind,
                                             ByteView payload);
    void drop(Queue::iterator message);
    void drop_oldest();
    static IncompleteMessage describe(const Pending& pending);

    ReassemblyLimits limits_;
    Queue queue_;
    std::map<Group, Queue::iterator> index_;
    std::vector<IncompleteMessage> dropped_;
    std::size_t octets_ = 0;
    std::size_t parts_seen_ = 0;
};

}  // namespace ota
