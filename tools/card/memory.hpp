#pragma once

#include <tools/card/applet_observer.hpp>
#include <tools/card/card_manager/registry.hpp>
#include <tools/card/files/file_tree.hpp>
#include <tools/card/hooks.hpp>
#include <tools/card/model.hpp>

namespace ota::jc {
class Machine;
}

namespace ota::card {

inline constexpr std::size_t sequence_number_slots = 32;

/// What a card keeps without power. It holds only what differs from its model.
class Memory {
public:
    explicit Memory(std::shared_ptr<const Model> model) : model_(std::move(model)), tree_(*model_) {}

    const Model& model() const { return *model_; }

    const Hooks& hooks() const;
    /// They must outlive the card.
    void use_hooks(const Hooks& hooks) { hooks_ = &hooks; }

    /// Null while no one looks on.
    const AppletObserver* observer() const { return observer_; }
    void tell_refusal(const std::string& why) const {
        if (observer_ != nullptr && observer_->refused) {
            observer_->refused(why);
        }
    }
    void observe(const AppletObserver& observer) { observer_ = &observer; }

    const FileTree& files() const { return tree_; }
    /// Adds or replaces a file, which then has its initial content.
    const File& put_file(File file);
    /// With all that lies below it.
    void remove_file(const FilePath& path);

    const FileContent& content(const File& file) const;
    FileContent& edit(const File& file);

    /// These return null if there is no such PIN or key set.
    const Pin* pin(std::uint8_t reference) const;
    Pin* edit_pin(std::uint8_t reference);
    const KeySet* key_set(std::uint8_t id) const;
    void put_key_set(const KeySet& keys) { key_sets_[keys.id()] = keys; }

    /// By KeySet::id.
    Counter counter(std::uint8_t id) const;
    void set_counter(std::uint8_t id, Counter counter) { counters_[id] = counter; }

    /// The last SQN that AUTHENTICATE has accepted with each IND; empty until it is used.
    std::vector<std::uint64_t>& sequence_numbers() { return sequence_numbers_; }

    Registry& registry() { return registry_; }
    const Registry& registry() const { return registry_; }

    /// Null until a package with code is loaded.
    const std::shared_ptr<jc::Machine>& machine() const { return machine_; }
    void use_machine(std::shared_ptr<jc::Machine> machine) { machine_ = std::move(machine); }
    bool has_code(const Aid& package) const;
    bool runs_code(const Aid& instance) const;
    /// In octets. Objects first fill what their instances have reserved.
    std::size_t non_volatile_used() const;
    std::size_t room_for_objects() const;

    /// The content of a state file (docs/file-formats.md). It holds changed keys and PINs in clear.
    Value save() const;
    /// Throws Error, and changes nothing, if the state does not suit the model.
    void restore(const Node& state);

private:
    std::shared_ptr<const Model> model_;
    FileTree tree_;
    const Hooks* hooks_ = nullptr;
    const AppletObserver* observer_ = nullptr;
    std::map<const File*, FileContent> files_;
    std::map<std::uint8_t, Pin> pins_;
    KeySets key_sets_;
    std::map<std::uint8_t, Counter> counters_;
    std::vector<std::uint64_t> sequence_numbers_;
    Registry registry_;
    std::shared_ptr<jc::Machine> machine_;
};

}  // namespace ota::card
