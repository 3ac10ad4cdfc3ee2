#pragma once

#include <lib23048/files/profile.hpp>
#include <lib23048/remote/script_run.hpp>
#include <ota-server/support/clock.hpp>

namespace ota {

struct RetryPolicy {
    /// How long each attempt waits for its PoR.
    Duration timeout = std::chrono::seconds(60);
    /// Further attempts with the same bytes, where the card checks the counter.
    int resends = 2;
    /// After an attempt that is known not to have arrived.
    Duration retry_delay = std::chrono::seconds(30);
    /// After bad news that may be a stray or a forgery, a proper PoR gets this long to overrule it.
    Duration grace = std::chrono::seconds(2);
    /// How long an SMSC may keep a packet for a phone that is off. Without it, each attempt lasts only for the timeout.
    std::optional<Duration> validity{};
};

/// A script with all that is needed to send it to cards of one profile, but for their keys.
struct Task {
    Script script{};
    Application application{};
    std::size_t max_sms_parts = 255;
    RetryPolicy retry{};
    /// The sender has agreed to commands that can block a PIN or a counter, or strand the card (docs/blocking.md).
    bool allow_blocking = false;
    /// The message identifier, if the packet goes out by cell broadcast.
    std::optional<std::uint16_t> broadcast{};
    /// The store keeps the card's keys, so a key change may make new ones up.
    bool keeps_keys = false;
    /// Harmless commands first find a counter that the card takes.
    bool recover_counter = false;
};

/// The fields of a job, other than its script, that read_task takes.
const std::vector<std::string_view>& task_fields();
/// The profile supplies the application and its security; `options` overrides them (docs/server.md).
Task read_task(Script script, const Node& options, const CardProfile& profile, bool broadcast = false);

}  // namespace ota
