#include <algorithm>

#include <lib23048/common/text.hpp>
#include <tools/probe/attempts.hpp>

namespace ota::probe {

Attempts::Attempts(Channel channel, const std::vector<KeySet>& candidates, std::size_t limit)
    : channel_(std::move(channel)), limit_(limit) {
    for (const KeySet& keys : candidates) {
        KeySetUse& use = key_sets_[keys.version];
        use.before = use.last = use.remembered = std::max(use.before, channel_.last_counter(keys).value());
    }
}

Reply Attempts::send_once(Tar tar, const Way& way, const Bytes& data, std::uint64_t skipped) {
    KeySetUse& use = key_sets_.at(way.keys.version);
    if (count() == limit_) {
        throw Stop(cat("The probe stopped at its limit of ", counted(limit_, "packet"),
                       ". Raise --max-attempts, or narrow the search with --tar, --key-set and --algorithm."));
    }
    constexpr std::size_t most_without_trace = 12;
    if (count() == most_without_trace && std::ranges::none_of(replies_, &Reply::arrived)) {
        throw Stop(cat("The probe stopped, since nothing shows that any of its ", count(), " packets arrived."));
    }
    if (use.last + 1 + skipped >= Counter::nearly_spent_value) {
        throw Stop(cat("The counter of key set ", way.keys.version,
                       " is near its last value, which would block it for good, so the probe stopped."));
    }
    const auto remember = [&](std::uint64_t value) {
        channel_.remember(way.keys, Counter(value));
        use.remembered = std::max(use.remembered, value);
    };
    const Counter counter(use.last + 1 + skipped);
    // Only the next value is kept in advance: one past it would strand an application in mode one-higher.
    remember(use.last + 1);
    Reply reply =
        replies_.emplace_back(channel_.send({.spi = way.spi, .tar = tar, .counter = counter}, way.keys, data));
    if (reply.kind == Reply::Kind::undelivered) {
        throw Stop(reply.detail);
    }
    if (reply.proven || reply.accepted()) {
        use.proven = way.keys;
    }
    const bool is_low = reply.proven && reply.refused_with(ResponseStatus::counter_low);
    if (is_low || reply.accepted()) {
        use.last = counter.value();
        use.behind = is_low;
        use.accepted += reply.accepted() && way.spi.checks_counter() ? 1 : 0;
        remember(use.last);
    }
    return reply;
}

Reply Attempts::send(Tar tar, const Way& way, const Bytes& data, std::uint64_t skipped) {
    constexpr std::uint64_t longest_step = 1U << 24U;
    KeySetUse& use = key_sets_.at(way.keys.version);
    std::optional<std::uint64_t> too_high;
    bool was_low = false;
    for (std::uint64_t step = 1;;) {
        const std::uint64_t counter = use.last + 1 + skipped;
        Reply reply = send_once(tar, way, data, skipped);
        const bool is_low = reply.refused_with(ResponseStatus::counter_low);
        // Anyone can send a PoR with no checksum, so that one never moves a counter.
        if (!reply.proven || (!is_low && !reply.refused_with(ResponseStatus::counter_high))) {
            return reply;
        }
        was_low = was_low || is_low;
        if (!is_low) {
            too_high = counter;
            use.last = was_low ? use.last : 0;
        }
        if (too_high ? *too_high < use.last + 2 : step > longest_step) {
            return reply;
        }
        // Mode one-higher says on which side the right value lies, so halving finds it and moves nothing.
        skipped = too_high ? (*too_high - use.last - 2) / 2 : step - 1;
        step *= 4;
    }
}

}  // namespace ota::probe
