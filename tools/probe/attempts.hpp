#pragma once

#include <functional>

#include <lib23048/packet/response.hpp>

namespace ota::probe {

/// One way to secure a packet.
struct Way {
    KeySet keys{};
    Spi spi{};
};

/// What came of one packet.
struct Reply {
    enum class Kind : std::uint8_t {
        accepted,
        refused,
        unreadable,  ///< A PoR came that these keys do not open.
        silent,
        undelivered,
    };

    Kind kind = Kind::silent;
    ResponseStatus status = ResponseStatus::ok;
    /// The PoR has a right cryptographic checksum, so the card holds these keys.
    bool proven = false;
    /// A receipt or a PoR shows that the packet got to the card.
    bool arrived = false;
    /// The PoR was asked for as an SMS of its own, and came.
    bool by_sms = false;
    Bytes data{};
    /// Why it was undelivered.
    std::string detail{};

    bool accepted() const { return kind == Kind::accepted; }
    bool refused_with(ResponseStatus which) const { return kind == Kind::refused && status == which; }
};

/// The card, and the place where its counters are kept.
struct Channel {
    std::function<Reply(const CommandHeader&, const KeySet&, const Bytes& data)> send{};
    /// The last counter that is known to be used.
    std::function<Counter(const KeySet&)> last_counter{};
    std::function<void(const KeySet&, Counter)> remember{};
};

/// Sends a probe's packets, counts them, and chooses their counters. A counter that the card has not taken is used
/// again, so that refusals leave no gap.
class Attempts {
public:
    /// Thrown when no more packets may go.
    struct Stop : std::runtime_error {
        using std::runtime_error::runtime_error;
    };

    struct KeySetUse {
        /// The last counter before the probe.
        std::uint64_t before = 0;
        /// The card's counter is at least this, as far as is known.
        std::uint64_t last = 0;
        std::uint64_t remembered = 0;
        std::size_t accepted = 0;
        /// The card has shown that its counter is past `last`.
        bool behind = false;
        /// With the algorithm that the card has shown to be right.
        std::optional<KeySet> proven{};
    };

    Attempts(Channel channel, const std::vector<KeySet>& candidates, std::size_t limit);

    /// One packet. `skipped` counters are left out.
    Reply send_once(Tar tar, const Way& way, const Bytes& data, std::uint64_t skipped = 0);
    /// The same, and again with other counters while the card proves that the counter is all that is wrong.
    Reply send(Tar tar, const Way& way, const Bytes& data, std::uint64_t skipped = 0);

    std::size_t count() const { return replies_.size(); }
    const std::vector<Reply>& replies() const { return replies_; }
    const std::map<std::uint8_t, KeySetUse>& key_sets() const { return key_sets_; }

private:
    Channel channel_;
    std::size_t limit_;
    std::vector<Reply> replies_;
    std::map<std::uint8_t, KeySetUse> key_sets_;
};

}  // namespace ota::probe
