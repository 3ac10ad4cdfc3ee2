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

    /// Those that the user gave, or else a virtual card's own.
    KeySets key_sets() const;

private:
    std::shared_ptr<const card::Model> virtual_model() const;
    int dry_run(const KeyedTask& loaded, const Plan& plan, Counter first) const;

    TargetOptions target_;
    TaskOptions task_;
    bool json_ = false;
    bool dry_run_ = false;
};

}  // namespace ota::cli
