#include <lib23048/common/wire.hpp>
#include <tools/card/machine/call.hpp>
#include <tools/card/machine/core.hpp>

namespace ota::jc {

Word Call::short_at(std::size_t index) const {
    if (index >= arguments_.size()) {
        throw Fault("a native method reads an argument that it does not have");
    }
    return arguments_[index];
}

ByteView Call::array(Ref object) const {
    return machine_->core().array(object, Element::byte).data;
}

ByteView Call::part(Ref object, int offset, int length) const {
    return machine_->core().part(object, offset, length);
}

std::vector<Word> Call::shorts_at(std::size_t index) const {
    const Bytes& data = machine_->core().array(ref_at(index), Element::short_number).data;
    const int offset = short_at(index + 1);
    const int length = short_at(index + 2);
    if (offset < 0 || length < 0 || static_cast<std::size_t>(offset) + length > data.size() / 2) {
        raise(thrown::out_of_bounds);
    }
    machine_->charge(length);
    std::vector<Word> shorts;
    for (int i = offset; i < offset + length; ++i) {
        shorts.push_back(static_cast<Word>(data[2 * i] << 8 | data[2 * i + 1]));
    }
    return shorts;
}

Word Call::write(Ref object, int offset, ByteView octets) const {
    Core& core = machine_->core();
    core.part(object, offset, static_cast<int>(octets.size()));
    core.write(core.object(object), offset, octets);
    return static_cast<Word>(offset + octets.size());
}

void Call::write_shorts(Ref object, int offset, std::span<const Word> shorts) const {
    Core& core = machine_->core();
    Object& array = core.array(object, Element::short_number);
    if (offset < 0 || static_cast<std::size_t>(offset) + shorts.size() > array.length()) {
        raise(thrown::out_of_bounds);
    }
    Bytes octets;
    for (const Word each : shorts) {
        append_number(octets, static_cast<std::uint16_t>(each), 2);
    }
    core.write(array, 2 * offset, octets);
}

Aid Call::aid_at(std::size_t index) const {
    const Object& object = machine_->core().accessible(ref_at(index));
    if (!machine_->is_instance_of(object.id, aid_class) || object.state.empty()) {
        throw Fault("an object is used as an AID");
    }
    return Aid(object.state);
}

void Call::raise(std::string_view exception, Word reason) const {
    machine_->core().raise(exception, reason);
}

}  // namespace ota::jc
