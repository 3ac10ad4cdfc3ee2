#include <lib23048/common/text.hpp>
#include <tools/card/machine/core.hpp>

namespace ota::jc {
namespace {

constexpr std::size_t octets_per_step = 4;

}  // namespace

const Package* Core::find_package(const Aid& aid) const {
    const auto found = std::ranges::find_if(packages, [&](const Package& each) { return each.id.aid == aid; });
    return found != packages.end() ? &*found : nullptr;
}

const Instance* Core::find_instance(const Aid& aid) const {
    const auto found = std::ranges::find(instances, aid, &Instance::aid);
    return found != instances.end() ? &*found : nullptr;
}

void Core::raise(std::string_view exception, Word reason) {
    const Ref made = system_object(cat("thrown ", exception), [&] {
        return make_instance(classes.at(exception), Exposure::temporary_entry_point);
    });
    heap.find(made)->reason = reason;
    throw Thrown{made};
}

bool Core::is_null(Ref reference) const {
    const Object* found = heap.find(reference);
    return reference == Ref::null || (found != nullptr && found->kind == Object::Kind::discarded);
}

void Core::refuse_reference(Ref reference) {
    if (is_null(reference)) {
        raise(thrown::null_pointer);
    }
    throw Fault("a number is used as a reference");
}

Object& Core::accessible(Ref reference) {
    Object& found = object(reference);
    const bool is_deselected = found.lifetime == Lifetime::clear_on_deselect && found.exposure == Exposure::owner &&
                               thread != nullptr && thread->selected != active.context;
    // Between calls the system is active, and may use everything.
    if ((!may_use(found) && thread != nullptr) || is_deselected) {
        raise(thrown::security);
    }
    return found;
}

Object& Core::array(Ref reference) {
    Object& found = accessible(reference);
    if (found.kind != Object::Kind::array) {
        throw Fault("an object is used as an array");
    }
    return found;
}

Object& Core::array(Ref reference, Element element) {
    Object& found = array(reference);
    if (found.element != element && (element != Element::byte || found.element != Element::boolean)) {
        throw Fault("an array is used as one of another type");
    }
    return found;
}

std::span<std::uint8_t> Core::part(Ref reference, int offset, int length) {
    Bytes& data = array(reference, Element::byte).data;
    if (offset < 0 || length < 0 || static_cast<std::size_t>(offset) + length > data.size()) {
        raise(thrown::out_of_bounds);
    }
    charge(length / octets_per_step);
    return std::span(data).subspan(offset, length);
}

void Core::check_storable(Ref reference) {
    if (!is_null(reference) && object(reference).exposure == Exposure::temporary_entry_point) {
        raise(thrown::security);
    }
}

void Core::write(Object& object, std::size_t offset, ByteView octets, bool atomic) {
    if (!heap.write(object, offset, octets, atomic)) {
        raise(thrown::transaction, transaction_reason::buffer_full);
    }
}

void Core::abort_transaction() {
    wants_collection = heap.abort() || wants_collection;
}

Ref Core::add(Object object) {
    object.is_system = makes_system_object_ || thread == nullptr;
    if (!object.is_system || object.exposure == Exposure::owner) {
        object.owner = active;
    }
    charge(object.data.size() / octets_per_step);
    if (!object.is_system && !heap.has_room(object)) {
        const bool is_transient = object.lifetime != Lifetime::persistent;
        raise(thrown::system, is_transient ? system_reason::no_transient_space : system_reason::no_resource);
    }
    return heap.add(std::move(object)).id;
}

Ref Core::make_instance(const Class& type, Exposure exposure) {
    if (type.is_interface) {
        throw Fault("an interface cannot be instantiated");
    }
    return add({.type = &type, .exposure = exposure, .data = Bytes(2 * type.cells)});
}

Ref Core::make_array(Element element, const Class* type, int length, Lifetime lifetime, Exposure exposure) {
    if (length < 0) {
        raise(thrown::negative_size);
    }
    if (static_cast<std::size_t>(length) > max_array_length) {
        raise(thrown::system, system_reason::no_resource);
    }
    return add({.kind = Object::Kind::array,
                .type = element != Element::reference ? nullptr
                        : type != nullptr             ? type
                                                      : &classes.object(),
                .element = element,
                .lifetime = lifetime,
                .exposure = exposure,
                .data = Bytes(length * size_of(element))});
}

Ref Core::system_object(std::string_view key, const std::function<Ref()>& make, const Aid& instance) {
    if (const auto found = system_objects.find(key); found != system_objects.end()) {
        return found->second.object;
    }
    const ScopedValue making(makes_system_object_, true);
    const Ref made = make();
    if (made != Ref::null) {
        system_objects[std::string(key)] = {made, instance};
    }
    return made;
}

void Core::check_transient(Lifetime lifetime) {
    if (lifetime != Lifetime::clear_on_reset && lifetime != Lifetime::clear_on_deselect) {
        raise(thrown::system, system_reason::illegal_value);
    }
    if (lifetime == Lifetime::clear_on_deselect && thread != nullptr && thread->selected != active.context) {
        raise(thrown::system, system_reason::illegal_transient);
    }
}

}  // namespace ota::jc
