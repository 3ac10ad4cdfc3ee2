#include <tools/card/machine/interpreter.hpp>

namespace ota::jc {
namespace {

/// The octets of each Type. In an instance, a byte fills a cell.
constexpr std::size_t static_sizes[] = {2, 1, 2, 4};
constexpr std::size_t field_sizes[] = {2, 2, 2, 4};

}  // namespace

const Constant& Interpreter::constant(std::size_t index, Constant::Tag tag) const {
    if (index >= package_->constants.size() || package_->constants[index].tag != tag) {
        fault("the constant pool has no such entry");
    }
    return package_->constants[index];
}

void Interpreter::push_from(const Object& object, std::size_t offset, std::size_t size) {
    push(size == 1 ? static_cast<std::int8_t>(object.data[offset]) : object.cell(offset));
    if (size == 4) {
        push(object.cell(offset + 2));
    }
}

std::int32_t Interpreter::pop_value(Type type) {
    if (type == Type::int_number) {
        return pop_int();
    }
    const Word value = pop();
    if (type == Type::reference) {
        core_.check_storable(ref_of(value));
    }
    return type == Type::byte ? static_cast<std::int8_t>(value) : value;
}

void Interpreter::store(Object& object, std::size_t offset, std::size_t size, std::int32_t value) {
    const std::uint8_t octets[] = {static_cast<std::uint8_t>(value >> 24), static_cast<std::uint8_t>(value >> 16),
                                   static_cast<std::uint8_t>(value >> 8), static_cast<std::uint8_t>(value)};
    core_.write(object, offset, ByteView(octets).last(size));
}

Object& Interpreter::holder_of(Ref reference, const Constant& field, std::size_t size) {
    Object& object = core_.object(reference);
    if (object.owner.context != core_.active.context) {
        core_.raise(thrown::security);
    }
    if (object.kind != Object::Kind::instance || field.offset + size > object.data.size()) {
        fault("the object has no such field");
    }
    return object;
}

Object& Interpreter::statics_of(const Constant& field, std::size_t size) {
    Object& statics = *core_.heap.find(field.package->statics);
    if (field.offset + size > statics.data.size()) {
        fault("the package has no such static field");
    }
    return statics;
}

void Interpreter::get_field(int type, std::size_t index, bool of_this) {
    const Constant& field = constant(index, Constant::Tag::instance_field);
    push_from(holder_of(ref_of(of_this ? local(0) : pop()), field, field_sizes[type]), field.offset, field_sizes[type]);
}

void Interpreter::put_field(int type, std::size_t index, bool of_this) {
    const Constant& field = constant(index, Constant::Tag::instance_field);
    const std::int32_t value = pop_value(static_cast<Type>(type));
    Object& object = holder_of(ref_of(of_this ? local(0) : pop()), field, field_sizes[type]);
    store(object, field.offset, field_sizes[type], value);
}

void Interpreter::get_static(int type) {
    const Constant& field = constant(u2(), Constant::Tag::static_field);
    push_from(statics_of(field, static_sizes[type]), field.offset, static_sizes[type]);
}

void Interpreter::put_static(int type) {
    const Constant& field = constant(u2(), Constant::Tag::static_field);
    const std::int32_t value = pop_value(static_cast<Type>(type));
    store(statics_of(field, static_sizes[type]), field.offset, static_sizes[type], value);
}

std::size_t Interpreter::element_offset(const Object& array, Word index) {
    if (index < 0 || index * size_of(array.element) >= array.data.size()) {
        core_.raise(thrown::out_of_bounds);
    }
    return index * size_of(array.element);
}

void Interpreter::load_element(Element element) {
    const Word index = pop();
    const Object& array = core_.array(pop_ref(), element);
    push_from(array, element_offset(array, index), size_of(element));
}

void Interpreter::store_element(Element element, Type type) {
    const std::int32_t value = pop_value(type);
    const Word index = pop();
    Object& array = core_.array(pop_ref(), element);
    const std::size_t offset = element_offset(array, index);
    if (const auto stored = static_cast<Ref>(value);
        type == Type::reference && !core_.is_null(stored) && !core_.class_of(core_.object(stored)).is_a(*array.type)) {
        core_.raise(thrown::array_store);
    }
    store(array, offset, size_of(element), value);
}

void Interpreter::new_array() {
    const auto element = static_cast<Element>(u1());
    if (element < Element::boolean || element > Element::int_number) {
        fault("newarray has a wrong type");
    }
    push(word_of(core_.make_array(element, nullptr, pop())));
}

std::optional<bool> Interpreter::test_type(Ref reference) {
    const std::uint8_t array_type = u1();
    const std::uint16_t index = u2();
    const auto element = static_cast<Element>(array_type);
    if (array_type != 0 && (element < Element::boolean || element > Element::reference)) {
        fault("a cast has a wrong type");
    }
    const Class* type =
        array_type == 0 || element == Element::reference ? constant(index, Constant::Tag::type).type : nullptr;
    if (core_.is_null(reference)) {
        return std::nullopt;
    }
    const Object& object = core_.object(reference);
    // JCRE 6.2.8.10.
    const bool is_shared =
        array_type == 0 && type->is_interface && type->is_shareable && core_.class_of(object).is_shareable;
    if (!is_shared) {
        core_.accessible(reference);
    }
    if (array_type == 0) {
        return core_.class_of(object).is_a(*type);
    }
    return object.kind == Object::Kind::array && object.element == element &&
           (type == nullptr || object.type->is_a(*type));
}

}  // namespace ota::jc
