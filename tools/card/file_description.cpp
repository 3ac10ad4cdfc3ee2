#include <algorithm>

#include <lib23048/internal/tlv.hpp>
#include <tools/card/file_description.hpp>

namespace ota::card {
namespace {

/// TS 51.011 9.3.
int sim_level(const File& file, Operation operation) {
    switch (const std::uint8_t condition = file.condition(operation)) {
        case access_always: return 0x0;
        case key_reference::pin1: return 0x1;
        case key_reference::pin2: return 0x2;
        case access_never: return 0xF;
        default: return condition & 0x0F;
    }
}

void append_sim_directory(Bytes& out, const Memory& memory, const File& directory) {
    const auto directories =
        static_cast<std::size_t>(std::ranges::count(directory.children, true, &File::is_directory));
    const Pin* chv1 = memory.pin(key_reference::pin1);
    // The characteristics: the clock may stop, 3 V and 1.8 V work, and whether CHV1 is disabled.
    append(out, {0, 0, 0, 0, 0, 0x09, octet(chv1 != nullptr && chv1->enabled ? 0x31 : 0xB1), octet(directories),
                 octet(directory.children.size() - directories), octet(memory.model().pins.size() + 2), 0});
    for (const Pin* chv : {chv1, memory.pin(key_reference::pin2)}) {
        append(out, {octet(chv != nullptr ? 0x80 | chv->code.tries_left : 0),
                     octet(chv != nullptr ? 0x80 | chv->unblock.tries_left : 0)});
    }
}

void append_condition(Bytes& out, std::uint8_t condition) {
    if (condition == access_always || condition == access_never) {
        append_tlv(out, condition == access_always ? 0x90 : 0x97, ByteView());
    } else {
        append_tlv(out, 0xA4, {0x83, 0x01, condition, 0x95, 0x01, 0x08});
    }
}

/// The expanded format of TS 102 221 9.2.5.
Bytes access_rule(const File& file) {
    Bytes rule;
    if (file.is_directory()) {
        append_tlv(rule, 0x80, {0x7F});
        append_condition(rule, access_never);
        return rule;
    }
    std::map<std::uint8_t, std::uint8_t> modes;
    modes[file.condition(Operation::read)] |= 0x01;
    modes[file.condition(Operation::update)] |= 0x02;
    modes[file.condition(Operation::deactivate)] |= 0x08;
    modes[file.condition(Operation::activate)] |= 0x10;
    for (const auto& [condition, mode] : modes) {
        append_tlv(rule, 0x80, {mode});
        append_condition(rule, condition);
    }
    if (file.structure == Structure::cyclic && file.increase_allowed) {
        append_tlv(rule, 0x84, {ins::increase});
        append_condition(rule, file.condition(Operation::increase));
    }
    return rule;
}

/// TS 102 221 9.5.2.
Bytes pin_status(const Memory& memory) {
    Bytes objects{0x90, 0x01, 0x00};
    unsigned bit = 0x80;
    for (const auto& [reference, initial] : memory.model().pins) {
        objects[2] |= octet(memory.pin(reference)->enabled ? bit : 0);
        bit >>= 1;
        append_tlv(objects, 0x83, {reference});
    }
    return objects;
}

}  // namespace

Bytes sim_header(const Memory& memory, const File& file) {
    Bytes out{0, 0};
    append_number(out, file.size(), 2);
    append_number(out, file.id(), 2);
    out.push_back(!file.is_directory() ? 0x04 : file.parent == nullptr ? 0x01 : 0x02);
    if (file.is_directory()) {
        append_sim_directory(out, memory, file);
        return out;
    }
    using enum Operation;
    const bool cyclic = file.structure == Structure::cyclic;
    append(out, {octet(cyclic && file.increase_allowed ? 0x40 : 0),
                 octet(sim_level(file, read) << 4 | sim_level(file, update)),
                 octet(sim_level(file, Operation::increase) << 4 | 0x0F),
                 octet(sim_level(file, activate) << 4 | sim_level(file, deactivate)),
                 octet(memory.content(file).active ? 1 : 0), 0x02,
                 octet(cyclic               ? 3
                       : file.has_records() ? 1
                                            : 0),
                 octet(file.record_length)});
    return out;
}

Bytes file_control_parameters(const Memory& memory, const File& file) {
    Bytes out;
    if (file.has_records()) {
        append_tlv(out, 0x82,
                   {octet(file.structure == Structure::cyclic ? 0x46 : 0x42), 0x21, 0, octet(file.record_length),
                    octet(file.record_count())});
    } else {
        append_tlv(out, 0x82, {octet(file.is_directory() ? 0x78 : 0x41), 0x21});
    }
    if (file.id() == current_adf_id) {
        append_tlv(out, 0x84, memory.model().usim_aid);
    } else {
        append_tlv(out, 0x83, big_endian(file.id(), 2));
    }
    if (file.parent == nullptr) {
        append_tlv(out, 0xA5, {0x80, 0x01, 0x71});  // The clock may stop; classes A, B and C.
    }
    append_tlv(out, 0x8A, {octet(memory.content(file).active ? 0x05 : 0x04)});
    append_tlv(out, 0xAB, access_rule(file));
    if (file.is_directory()) {
        append_tlv(out, 0xC6, pin_status(memory));
    } else {
        append_tlv(out, 0x80, big_endian(file.size(), 2));
        append_tlv(out, 0x88, file.sfi != 0 ? Bytes{octet(file.sfi << 3)} : Bytes());
    }
    return make_tlv(0x62, out);
}

}  // namespace ota::card
