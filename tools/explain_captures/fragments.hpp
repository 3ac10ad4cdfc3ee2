#pragma once

#include <map>

#include <lib23048/common/recent_map.hpp>
#include <tools/explain_captures/link_layers.hpp>

namespace ota::decode {

/// Joins the fragments of IPv4 and IPv6 datagrams, which may come in any order, and more than once.
class Fragments {
public:
    /// Returns the datagram that this fragment completes, as it would have been sent in one piece.
    std::optional<Bytes> add(const Payload& fragment, Time now);
    /// The datagrams that were given up, or still lack a fragment.
    std::uint64_t incomplete() const { return incomplete_; }

private:
    struct Datagram {
        std::map<std::size_t, Bytes> pieces;
        /// How much is there from the start without a hole.
        std::size_t covered = 0;
        std::optional<std::size_t> length;
        std::uint8_t protocol = 0;
        Time started;
        std::size_t weight = 0;
        /// Kept when it is whole, to know its fragments if they come again.
        bool is_done = false;
    };

    Datagram& datagram_of(const Payload& fragment, Time now);

    RecentMap<Datagram> datagrams_;
    std::size_t weight_ = 0;
    std::uint64_t incomplete_ = 0;
};

}  // namespace ota::decode
