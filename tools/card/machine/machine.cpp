#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/card/machine/core.hpp>

namespace ota::jc {

Machine::Machine(const Library& library) : library_(&library) {}

Machine::~Machine() = default;

Core& Machine::core() {
    if (!core_) {
        core_ = std::make_unique<Core>(*this, *library_);
        core_->heap.set_capacity({non_volatile_, volatile_});
    }
    return *core_;
}

void Machine::load(const LoadFile& file) {
    core().load(file);
}

bool Machine::has_package(const Aid& package) const {
    return core_ && core_->find_package(package) != nullptr;
}

Run Machine::install(const Aid& package, const Aid& applet, const Aid& instance, ByteView parameters, Host& host) {
    return core().install(package, applet, instance, parameters, host);
}

bool Machine::remove(std::span<const Aid> instances, const Aid& package, Host& host) {
    return !core_ || core_->remove(instances, package, host);
}

Ref Machine::applet(const Aid& instance) const {
    const Instance* found = core_ ? core_->find_instance(instance) : nullptr;
    return found != nullptr ? found->object : Ref::null;
}

Run Machine::call(Ref object, std::string_view type, std::string_view signature, std::span<const Word> arguments,
                  Host& host) {
    return core().call(object, type, signature, arguments, host);
}

Run Machine::resume(const std::shared_ptr<Thread>& thread, const Native& finish, Host& host) {
    return core().resume(thread, finish, host);
}

Aid Machine::current_applet() const {
    return core_ && core_->active.applet != nullptr ? core_->active.applet->aid : Aid();
}

bool Machine::is_registered() const {
    return core_ && core_->active.applet != nullptr && core_->active.applet->object != Ref::null;
}

bool Machine::is_in_transaction() const {
    return core_ && core_->heap.in_transaction();
}

bool Machine::is_in_selected_context() const {
    return core_ && core_->thread != nullptr && core_->thread->selected == core_->active.context;
}

bool Machine::is_in_called_context() const {
    const Thread* thread = core_ ? core_->thread : nullptr;
    return is_in_selected_context() || (thread != nullptr && thread->client == nullptr &&
                                        thread->frames.front().owner.context == core_->active.context);
}

void Machine::charge(std::size_t steps) {
    core().charge(steps);
}

Ref Machine::make_object(std::string_view type, Exposure exposure) {
    return core().make_instance(core().classes.at(type), exposure);
}

Ref Machine::make_array(Element element, int length, Lifetime lifetime, Exposure exposure) {
    return core().make_array(element, nullptr, length, lifetime, exposure);
}

Ref Machine::system_object(std::string_view key, const std::function<Ref()>& make, const Aid& instance) {
    return core().system_object(key, make, instance);
}

Ref Machine::aid_object(const Aid& aid) {
    return system_object(cat(aid_key_prefix, aid.hex()), [&] {
        const Ref made = make_object(aid_class, Exposure::permanent_entry_point);
        set_state(made, to_bytes(aid.octets()), false);
        return made;
    });
}

bool Machine::is_instance_of(Ref object, std::string_view type) const {
    const Object* found = core_ ? core_->heap.find(object) : nullptr;
    const Class* wanted = found != nullptr && found->kind <= Object::Kind::array ? core_->classes.find(type) : nullptr;
    return wanted != nullptr && core_->class_of(*found).is_a(*wanted);
}

ByteView Machine::state(Ref object) const {
    return core_ ? ByteView(core_->object(object).state) : ByteView();
}

void Machine::set_state(Ref object, Bytes state, bool atomic) {
    Object& found = core().object(object);
    if (!core_->heap.has_room_for_state(found, state.size())) {
        core_->raise(thrown::system, system_reason::no_resource);
    }
    if (!core_->heap.set_state(found, std::move(state), atomic)) {
        core_->raise(thrown::transaction, transaction_reason::buffer_full);
    }
}

Bytes& Machine::transient_state(Ref object, Lifetime lifetime) {
    Object& found = core().object(object);
    return lifetime == Lifetime::clear_on_deselect ? found.state_until_deselect : found.state_until_reset;
}

void Machine::hold(Ref holder, Ref object) {
    core().object(holder).held = object;
}

Ref Machine::held(Ref holder) {
    return core().object(holder).held;
}

void Machine::reset() {
    if (core_) {
        core_->drop_suspended_threads();
        for (Object* object : core_->heap.all()) {
            object->clear(Lifetime::clear_on_reset);
        }
    }
}

void Machine::clear_on_deselect(const Aid& instance) {
    if (const Instance* found = core_ ? core_->find_instance(instance) : nullptr) {
        for (Object* object : core_->heap.all()) {
            if (object->owner.context == found->package) {
                object->clear(Lifetime::clear_on_deselect);
            }
        }
    }
}

void Machine::set_memory(std::size_t non_volatile, std::size_t volatile_memory) {
    non_volatile_ = non_volatile;
    volatile_ = volatile_memory;
    if (core_) {
        core_->heap.set_capacity({non_volatile, volatile_memory});
    }
}

std::size_t Machine::non_volatile_used() const {
    return core_ ? core_->heap.used().non_volatile : 0;
}

Value Machine::save() const {
    return core_ ? save_core(*core_) : Value::Map();
}

void Machine::restore(const Node& state) {
    core_.reset();
    try {
        if (state.value() != Value(Value::Map())) {
            restore_core(core(), state);
        }
    } catch (const Error&) {
        core_.reset();
        throw;
    }
}

}  // namespace ota::jc
