#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/files/key_file.hpp>
#include <lib23048/remote/shared/code_names.hpp>
#include <tools/card/applets/runtime.hpp>
#include <tools/card/memory.hpp>

namespace ota::card {
namespace {

constexpr int state_format = 1;

template <typename Map, typename Key>
const typename Map::mapped_type* own_or_shared(const Map& own, const Map& shared, Key key) {
    if (const auto found = own.find(key); found != own.end()) {
        return &found->second;
    }
    const auto found = shared.find(key);
    return found != shared.end() ? &found->second : nullptr;
}

void restore_pin(const Node& node, Pin& pin) {
    node.allow({"code", "tries_left", "unblock_tries_left", "enabled", "replaced"});
    node.read("replaced", pin.replaced);
    pin.code.value = node.at("code").hex(8);
    node.read("tries_left", pin.code.tries_left, 0, pin.code.max_tries);
    node.read("unblock_tries_left", pin.unblock.tries_left, 0, pin.unblock.max_tries);
    node.read("enabled", pin.enabled);
}

}  // namespace

const Hooks& Memory::hooks() const {
    static const Hooks none;
    return hooks_ != nullptr ? *hooks_ : none;
}

const File& Memory::put_file(File file) {
    files_.erase(tree_.find(file.path));
    const File& placed = tree_.put(std::move(file));
    edit(placed);  // The state has a file's content only from here.
    return placed;
}

void Memory::remove_file(const FilePath& path) {
    std::erase_if(files_,
                  [&](const auto& entry) { return std::ranges::mismatch(path, entry.first->path).in1 == path.end(); });
    tree_.remove(path);
}

const FileContent& Memory::content(const File& file) const {
    const auto found = files_.find(&file);
    return found != files_.end() ? found->second : file.initial;
}

FileContent& Memory::edit(const File& file) {
    return files_.try_emplace(&file, file.initial).first->second;
}

const Pin* Memory::pin(std::uint8_t reference) const {
    return own_or_shared(pins_, model_->pins, reference);
}

Pin* Memory::edit_pin(std::uint8_t reference) {
    const Pin* present = pin(reference);
    return present != nullptr ? &pins_.try_emplace(reference, *present).first->second : nullptr;
}

const KeySet* Memory::key_set(std::uint8_t id) const {
    return own_or_shared(key_sets_, model_->key_sets, id);
}

Counter Memory::counter(std::uint8_t id) const {
    const auto found = counters_.find(id);
    return found != counters_.end() ? found->second : Counter();
}

bool Memory::has_code(const Aid& package) const {
    return machine_ && machine_->has_package(package);
}

bool Memory::runs_code(const Aid& instance) const {
    const Instance* found = machine_ ? registry_.instance(instance) : nullptr;
    return found != nullptr && has_code(found->package);
}

std::size_t Memory::non_volatile_used() const {
    const std::size_t objects = machine_ ? machine_->non_volatile_used() : 0;
    return registry_.non_volatile_used() + objects - std::min(objects, registry_.non_volatile_reserved());
}

std::size_t Memory::room_for_objects() const {
    const std::size_t others = registry_.non_volatile_used() - registry_.non_volatile_reserved();
    return model_->non_volatile_memory - std::min(model_->non_volatile_memory, others);
}

Value Memory::save() const {
    Value files = Value::Map();
    std::map<FilePath, const FileContent*> by_path;
    for (const auto& [file, changed] : files_) {
        by_path[file->path] = &changed;
    }
    for (const auto& [path, changed] : by_path) {
        files.set(card_path_text(path), Value::Map{{"hex", to_hex(changed->data)}, {"active", changed->active}});
    }
    Value pins = Value::Map();
    for (const auto& [reference, pin] : pins_) {
        pins.set(name_in(key_reference_names, reference), Value::Map{{"code", to_hex(pin.code.value)},
                                                                     {"tries_left", pin.code.tries_left},
                                                                     {"unblock_tries_left", pin.unblock.tries_left},
                                                                     {"enabled", pin.enabled},
                                                                     {"replaced", pin.replaced}});
    }
    Value::List key_sets;
    for (const auto& [version, keys] : key_sets_) {
        key_sets.push_back(reveal(keys));
    }
    Value counters = Value::Map();
    for (const auto& [version, counter] : counters_) {
        counters.set(cat(version), counter.value());
    }
    Value state = Value::Map{{"format", state_format},
                             {"files", files},
                             {"pins", pins},
                             {"key_sets", key_sets},
                             {"counters", counters},
                             {"registry", to_value(registry_)},
                             {"sequence_numbers", Value::List(sequence_numbers_.begin(), sequence_numbers_.end())}};
    if (!tree_.changes().empty()) {
        state.set("file_system", to_value(tree_));
    }
    if (std::ranges::any_of(registry_.packages, [&](const Package& each) { return has_code(each.id.aid); })) {
        state.set("java_card", machine_->save());
    }
    return state;
}

void Memory::restore(const Node& state) {
    state.check_format(state_format);
    state.allow({"format", "files", "pins", "key_sets", "counters", "registry", "sequence_numbers", "file_system",
                 "java_card"});
    Memory restored(model_);
    if (const auto changes = state.find("file_system")) {
        restored.tree_ = read_file_tree(*changes, *model_);
    }
    for (const Node& number : state.items_of("sequence_numbers")) {
        restored.sequence_numbers_.push_back(number.number(0, (1ULL << 48U) - 1));
    }
    if (const auto registry = state.find("registry")) {
        restored.registry_ = read_registry(*registry);
    }
    if (const auto code = state.find("java_card")) {
        restored.machine_ = std::make_shared<jc::Machine>(card_library());
        restored.machine_->set_memory(model_->non_volatile_memory, model_->volatile_memory);
        restored.machine_->restore(*code);
        for (const Instance& each : restored.registry_.instances) {
            if (restored.runs_code(each.aid) && restored.machine_->applet(each.aid) == jc::Ref::null) {
                code->fail(cat("lacks applet ", each.aid.hex(), ", which the registry has"), "Use an undamaged state");
            }
        }
    }
    const std::string remedy = "Use the profile that this state was saved with";
    for (const auto& member : state.members_of("files")) {
        const Node& node = member.second;
        node.allow({"hex", "active"});
        const File* file = restored.tree_.find(node.located([&] { return parse_card_path(member.first); }));
        if (file == nullptr) {
            node.fail(cat("profile ", model_->profile.name, " has no such file"), remedy);
        }
        restored.edit(*file) = {node.at("hex").hex(file->size()), node.at("active").boolean()};
    }
    for (const auto& member : state.members_of("pins")) {
        Pin* pin = restored.edit_pin(member.second.located([&] { return parse_key_reference(member.first); }));
        if (pin == nullptr) {
            member.second.fail(cat("profile ", model_->profile.name, " has no such PIN"), remedy);
        }
        restore_pin(member.second, *pin);
        pin->replaced = pin->replaced && pin != restored.pin(key_reference::universal_pin);
    }
    for (const Node& keys : state.items_of("key_sets")) {
        restored.put_key_set(read_key_set(keys));
    }
    for (const auto& member : state.members_of("counters")) {
        const auto version = member.second.located([&] { return parse_number(member.first, "", 0, 255); });
        restored.set_counter(static_cast<std::uint8_t>(version),
                             Counter(member.second.number(0, Counter::blocked_value)));
    }
    restored.hooks_ = hooks_;
    restored.observer_ = observer_;
    *this = std::move(restored);
}

}  // namespace ota::card
