#include <tools/card/machine/core.hpp>

namespace ota::jc {
namespace {

/// What is to be deleted; nothing, for a plain collection.
struct Leaving {
    std::set<const Instance*> instances{};
    const Package* package = nullptr;

    bool has(const Package* other) const { return package != nullptr && other == package; }
    bool has(const Owner& owner) const { return instances.contains(owner.applet) || has(owner.context); }
    bool has(const SystemObject& kept) const {
        return std::ranges::any_of(instances, [&](const Instance* each) { return each->aid == kept.instance; });
    }
    /// Entry points are the system's, whoever has asked for them.
    bool has(const Object& object) const {
        return (has(object.owner) && object.exposure == Exposure::owner && !object.is_system) ||
               (object.type != nullptr && has(object.type->package));
    }
    bool has(const Frame& frame) const {
        return has(frame.owner) || (frame.method != nullptr && has(frame.method->package));
    }
};

/// The objects that can be reached from what stays.
class Reachable {
public:
    Reachable(const Core& core, const Leaving& leaving) : heap_(core.heap) {
        for (const Package& package : core.packages) {
            if (!leaving.has(&package)) {
                note(package.statics);
                note_cells(*heap_.find(package.statics), 0, package.image.reference_count);
            }
        }
        for (const Instance& instance : core.instances) {
            if (!leaving.instances.contains(&instance)) {
                note(instance.object);
            }
        }
        for (const auto& [key, kept] : core.system_objects) {
            if (!key.starts_with(aid_key_prefix) && !leaving.has(kept)) {
                note(kept.object);
            }
        }
        add(core.last_result);
    }

    void add(Ref root) {
        note(root);
        while (!unvisited_.empty()) {
            const Object& object = *unvisited_.back();
            unvisited_.pop_back();
            visit(object);
        }
    }
    bool has(const Object& object) const { return marks_[static_cast<std::size_t>(object.id)]; }

private:
    void note(Ref reference) {
        if (const Object* object = heap_.find(reference); object != nullptr && !has(*object)) {
            marks_[static_cast<std::size_t>(reference)] = true;
            unvisited_.push_back(object);
        }
    }
    void note_cells(const Object& object, std::size_t first, std::size_t count) {
        for (std::size_t index = first; index < first + count; ++index) {
            note(ref_of(object.cell(2 * index)));
        }
    }
    void visit(const Object& object) {
        note(object.held);
        if (object.kind == Object::Kind::array && object.element == Element::reference) {
            note_cells(object, 0, object.length());
        } else if (object.kind == Object::Kind::instance) {
            for (const Class* type = object.type; type != nullptr; type = type->superclass) {
                note_cells(object, type->first_reference, type->reference_count);
            }
        }
    }

    const Heap& heap_;
    std::vector<bool> marks_ = std::vector<bool>(Heap::max_objects + 1);
    std::vector<const Object*> unvisited_;
};

bool is_needed_by_code(Core& core, const Leaving& leaving) {
    const auto imports_it = [&](const Package& each) {
        return std::ranges::count(each.libraries, leaving.package) > 0;
    };
    const auto stays_in_it = [&](const Instance& each) {
        return leaving.has(each.package) && !leaving.instances.contains(&each);
    };
    const auto waits_in_it = [&](const std::shared_ptr<Thread>& thread) {
        return std::ranges::any_of(thread->frames, [&](const Frame& frame) { return leaving.has(frame); });
    };
    return std::ranges::any_of(core.packages, imports_it) || std::ranges::any_of(core.instances, stays_in_it) ||
           std::ranges::any_of(core.suspended_threads(), waits_in_it);
}

void sweep(Core& core, Reachable& reachable, const Leaving& leaving) {
    // A stack's words have no types, so any that could be a reference is taken for one.
    for (const auto& thread : core.suspended_threads()) {
        for (std::size_t index = 0; index < thread->frames.back().top; ++index) {
            reachable.add(ref_of(thread->stack[index]));
        }
    }
    for (Object* object : core.heap.all()) {
        if (!reachable.has(*object) || leaving.has(*object)) {
            core.heap.erase(object->id);
        } else if (leaving.has(object->owner)) {
            object->owner = {leaving.has(object->owner.context) ? nullptr : object->owner.context};
        }
    }
    std::erase_if(core.system_objects, [&](const auto& entry) {
        return leaving.has(entry.second) || core.heap.find(entry.second.object) == nullptr;
    });
    core.wants_collection = false;
}

}  // namespace

void Core::collect() {
    Reachable reachable(*this, {});
    sweep(*this, reachable, {});
}

bool Core::remove(std::span<const Aid> aids, const Aid& package, Host& host) {
    Leaving leaving{.package = find_package(package)};
    for (const Aid& aid : aids) {
        if (const Instance* instance = find_instance(aid)) {
            leaving.instances.insert(instance);
        }
    }
    if (thread != nullptr || is_needed_by_code(*this, leaving)) {
        return false;
    }
    constexpr std::string_view listener = "javacard/framework/AppletEvent";
    for (const Instance& instance : instances) {
        if (leaving.instances.contains(&instance) && machine.is_instance_of(instance.object, listener)) {
            // What it throws is ignored (JCRE 11.3.4.2).
            call(instance.object, listener, "uninstall()V", {}, host);
        }
    }
    Reachable reachable(*this, leaving);
    if (std::ranges::any_of(heap.all(),
                            [&](const Object* each) { return reachable.has(*each) && leaving.has(*each); })) {
        return false;
    }
    sweep(*this, reachable, leaving);
    instances.remove_if([&](const Instance& each) { return leaving.instances.contains(&each); });
    packages.remove_if([&](const Package& each) { return leaving.has(&each); });
    return true;
}

}  // namespace ota::jc
