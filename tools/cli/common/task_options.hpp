#pragma once

#include <ota-server/jobs/plan.hpp>
#include <tools/cli/common/key_options.hpp>
#include <tools/cli/common/option_values.hpp>

namespace ota::cli {

/// A task with the keys that go with it.
struct KeyedTask {
    Task task;
    KeySets key_sets;
    /// By key set, the last counter that a vendor's file says the card has seen.
    std::map<std::uint8_t, Counter> counters;
};

/// To which application a script goes, and how it is secured.
class TaskOptions {
public:
    void declare(Arguments& arguments);
    /// Adds the options that only matter when something is sent.
    void declare_sending(Arguments& arguments);

    /// --profile, or else the one that is named here.
    CardProfile profile(const std::string& otherwise) const;
    bool names_profile() const { return profile_.has_value(); }
    /// For a card that is not virtual.
    CardProfile profile() const;
    /// `own_keys` are a virtual card's, for when the user gives none.
    KeyedTask load(Script script, const CardProfile& profile, const KeySets& own_keys = {},
                   bool only_broadcasts = false, const CardIdentity& card = {}) const;
    std::optional<Counter> counter() const;
    /// Of a broadcast's pages. Throws Error if it is given for any other task.
    std::optional<std::uint8_t> broadcast_dcs(const Task& task) const;
    const KeyOptions& keys() const { return keys_; }

private:
    OptionValues task_;
    OptionValues security_;
    KeyOptions keys_;
    std::optional<std::string> bearer_;
    std::optional<std::string> profile_;
    std::optional<std::string> counter_;
    std::optional<std::string> dcs_;
};

/// A script file, or the data of one packet.
class ScriptOptions {
public:
    void declare(Arguments& arguments);
    Script load() const;

private:
    std::optional<std::string> file_;
    std::optional<std::string> data_;
};

}  // namespace ota::cli
