#include <cstring>

#include <lib23048/common/wire.hpp>
#include <tools/card/machine/heap.hpp>

namespace ota::jc {
namespace {

constexpr std::size_t object_header_size = 8;
constexpr std::size_t undo_header_size = 4;

Heap::Sizes sizes_of(const Object& object) {
    const std::size_t transient = object.lifetime == Lifetime::persistent ? 0 : object.data.size();
    return {object_header_size + object.state.size() + object.data.size() - transient, transient};
}

}  // namespace

void Object::clear(Lifetime event) {
    if (event == Lifetime::clear_on_reset) {
        state_until_reset.clear();
        session.reset();
    }
    state_until_deselect.clear();
    if (lifetime == event || lifetime == Lifetime::clear_on_deselect) {
        std::ranges::fill(data, 0);
    }
}

Heap::Heap(const Heap& other) : capacity_(other.capacity_) {
    for (const Object* object : other.all()) {
        add(*object);
    }
}

std::vector<Object*> Heap::all() const {
    std::vector<Object*> objects;
    for (const auto& object : objects_) {
        if (object) {
            objects.push_back(object.get());
        }
    }
    return objects;
}

bool Heap::has_room(const Object& object) const {
    const Sizes needed = sizes_of(object);
    return count_ < max_objects / 2 && needed.non_volatile <= available().non_volatile &&
           needed.transient <= available().transient;
}

Object& Heap::add(Object object) {
    if (count_ >= max_objects || total_ + object.data.size() + object.state.size() > 3 * max_memory) {
        throw Fault("the heap is full");
    }
    if (object.id == Ref::null) {
        while (find(static_cast<Ref>(lowest_free_)) != nullptr) {
            ++lowest_free_;
        }
        object.id = static_cast<Ref>(lowest_free_);
    }
    if (in_transaction_ && !object.is_system) {
        made_in_transaction_.push_back(object.id);
    }
    count_in(object);
    const auto index = static_cast<std::size_t>(object.id);
    objects_.resize(std::max(objects_.size(), index + 1));
    objects_[index] = std::make_unique<Object>(std::move(object));
    return *objects_[index];
}

void Heap::erase(Ref object) {
    const auto index = static_cast<std::size_t>(object);
    count_out(*objects_[index]);
    objects_[index].reset();
    lowest_free_ = std::min(lowest_free_, index);
}

void Heap::count_in(const Object& object) {
    const Sizes sizes = sizes_of(object);
    ++count_;
    total_ += sizes.non_volatile + sizes.transient;
    if (!object.is_system) {
        used_ = {used_.non_volatile + sizes.non_volatile, used_.transient + sizes.transient};
    }
}

void Heap::count_out(const Object& object) {
    const Sizes sizes = sizes_of(object);
    --count_;
    total_ -= sizes.non_volatile + sizes.transient;
    if (!object.is_system) {
        used_ = {used_.non_volatile - sizes.non_volatile, used_.transient - sizes.transient};
    }
}

void Heap::set_capacity(Sizes capacity) {
    capacity_ = {std::min(capacity.non_volatile, max_memory), std::min(capacity.transient, max_memory)};
}

Heap::Sizes Heap::available() const {
    return {capacity_.non_volatile - std::min(used_.non_volatile, capacity_.non_volatile),
            capacity_.transient - std::min(used_.transient, capacity_.transient)};
}

bool Heap::write(Object& object, std::size_t offset, ByteView octets, bool atomic) {
    if (octets.empty()) {
        return true;
    }
    // Transient and global arrays take no part (JCRE 7.7).
    if (in_transaction_ && atomic && object.lifetime == Lifetime::persistent &&
        object.exposure != Exposure::temporary_entry_point &&
        !remember(object, offset, ByteView(object.data).subspan(offset, octets.size()))) {
        return false;
    }
    std::memmove(&object.data[offset], octets.data(), octets.size());
    return true;
}

bool Heap::has_room_for_state(const Object& object, std::size_t size) const {
    return size <= object.state.size() + (object.is_system ? max_memory : available().non_volatile);
}

bool Heap::set_state(Object& object, Bytes state, bool atomic) {
    const auto is_kept = [&](const Undo& undo) { return undo.object == object.id && !undo.offset; };
    if (in_transaction_ && atomic && std::ranges::none_of(journal_, is_kept) &&
        !remember(object, std::nullopt, object.state)) {
        return false;
    }
    count_out(object);
    object.state = std::move(state);
    count_in(object);
    return true;
}

void Heap::set_state_octet(Object& object, std::size_t offset, std::uint8_t value) {
    object.state.at(offset) = value;
    for (Undo& undo : journal_) {
        if (undo.object == object.id && !undo.offset && offset < undo.octets.size()) {
            undo.octets[offset] = value;
        }
    }
}

bool Heap::remember(const Object& object, std::optional<std::size_t> offset, ByteView octets) {
    if (undo_header_size + octets.size() > unused_commit_capacity()) {
        return false;
    }
    journal_size_ += undo_header_size + octets.size();
    journal_.push_back({object.id, offset, to_bytes(octets)});
    return true;
}

void Heap::commit() {
    in_transaction_ = false;
    journal_.clear();
    journal_size_ = 0;
    made_in_transaction_.clear();
}

bool Heap::abort() {
    for (; !journal_.empty(); journal_.pop_back()) {
        Undo& undo = journal_.back();
        if (undo.offset) {
            write(*find(undo.object), *undo.offset, undo.octets, false);
        } else {
            set_state(*find(undo.object), std::move(undo.octets), false);
        }
    }
    for (const Ref made : made_in_transaction_) {
        Object& object = *find(made);
        count_out(object);
        object = {.kind = Object::Kind::discarded, .id = made};
        count_in(object);
    }
    const bool has_discarded = !made_in_transaction_.empty();
    commit();
    return has_discarded;
}

}  // namespace ota::jc
