#pragma once

#include <ota-server/jobs/task.hpp>

namespace ota {

/// A task and the keys of one card, checked against each other.
struct Plan {
    KeySet keys;
    /// Complete, but for the counter.
    CommandHeader header;
    ScriptRun run;
    /// For a key change: the whole key set as it will be.
    std::optional<KeySet> new_keys{};
};

/// Throws Error for whatever would keep the task from being sent, so that no counter is spent on it.
/// `generated` are the keys that an earlier plan for this job made up, if any.
Plan make_plan(const Task& task, const KeySets& key_sets, const KeySet* generated = nullptr);

/// The task's script with the card's keys filled in, and how it is packed; for building packets without sending them.
ScriptRun make_run(const Task& task, const KeySets& key_sets);

/// Whether the task is secured with that key set, or changes keys.
bool depends_on_key_set(const Task& task, const KeySets& key_sets, const KeySet& keys);

/// Throws Error for a counter so near the end that it takes `allow_blocking`.
void check_counter_is_safe(Counter counter, bool allow_blocking);
bool is_safe(Counter counter);

}  // namespace ota
