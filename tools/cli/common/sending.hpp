#pragma once

#include <tools/cli/common/target_options.hpp>
#include <tools/cli/common/task_options.hpp>

namespace ota::cli {

/// What every command that sends a script has in common.
class Sending {
public:
    void declare(Arguments& arguments);
    /// Sends the script, prints what came of it, and returns the exit code. `before_sending` runs once nothing
    /// stands in the way, and never in a dry run.
    int send(
        Script script, const std::function<void()>& before_sending = [] {});

    /// Has it print what was read as octets, and not as values.
    void show_hex(bool wanted) { shows_hex_ = wanted; }

    /// Those that the user gave, or else a virtual card's own, for a change of that key set; 0 if none is named.
    KeySets key_sets(std::uint8_t changed) const;

private:
    std::shared_ptr<const card::Model> virtual_model() const;
    KeyedTask load(Script script, const std::shared_ptr<const card::Model>& model) const;
    int dry_run(const KeyedTask& loaded, const Plan& plan, Counter first) const;

    TargetOptions target_;
    TaskOptions task_;
    bool json_ = false;
    bool dry_run_ = false;
    bool shows_hex_ = false;
};

}  // namespace ota::cli
