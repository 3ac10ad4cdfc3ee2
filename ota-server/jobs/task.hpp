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
};

/// A script with all that is needed to send it to cards of one profile, but for their keys.
struct Task {
    Script script{};
    Application application{};
    std::size_t max_sms_parts = 255;
    RetryPolicy retry{};
    /// The sender has agreed to commands that can block a PIN or a counter.
    bool allow_blocking = false;
};

/// The fields of a job, other than its script, that read_task takes.
const std::vector<std::string_view>& task_fields();
/// The profile supplies the application and its security; `options` overrides them (docs/server.md).
Task read_task(Script script, const Node& options, const CardProfile& profile);

/// A task and the keys of one card, checked against each other.
struct Plan {
    KeySet keys;
    /// Complete, but for the counter.
    CommandHeader header;
    ScriptRun run;
};

/// Throws Error for whatever would keep the task from being sent, so that no counter is spent on it.
Plan make_plan(const Task& task, const KeySets& key_sets);

/// Throws Error for a counter so near the end that it takes `allow_blocking`.
void check_counter_is_safe(Counter counter, bool allow_blocking);

}  // namespace ota
