#include <algorithm>

#include <lib23048/common/tlv.hpp>
#include <tools/card/files/access_rules.hpp>
#include <tools/card/files/file_description.hpp>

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
    const std::vector<const File*> children = memory.files().children(directory);
    const auto directories = static_cast<std::size_t>(std::ranges::count(children, true, &File::is_directory));
    const Pin* chv1 = memory.pin(key_reference::pin1);
    // The characteristics: the clock may stop, 3 V and 1.8 V work, and whether CHV1 is disabled.
    append(out, {0, 0, 0, 0, 0, 0x09, octet(chv1 != nullptr && chv1->enabled ? 0x31 : 0xB1), octet(directories),
                 octet(children.size() - directories), octet(memory.model().pins.size() + 2), 0});
    for (const Pin* chv : {chv1, memory.pin(key_reference::pin2)}) {
        append(out, {octet(chv != nullptr ? 0x80 | chv->code.tries_left : 0),
                     octet(chv != nullptr ? 0x80 | chv->unblock.tries_left : 0)});
    }
}

/// TS 102 221 9.5.2.
Bytes pin_status(const Memory& memory) {
    Bytes objects{0x90, 0x01, 0x00};
    unsigned bit = 0x80;
    for (const auto& [reference, initial] : memory.model().pins) {
        objects[2] |= octet(memory.pin(reference)->enabled ? bit : 0);
        bit >>= 1;
        if (reference == key_reference::universal_pin) {
            const Pin* pin1 = memory.pin(key_reference::pin1);
            append_tlv(objects, 0x95, {octet(pin1 != nullptr && pin1->replaced ? 0x08 : 0x00)});
        }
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
    const bool is_ber_tlv = file.structure == Structure::ber_tlv;
    const std::size_t used = is_ber_tlv ? length_of_objects(memory.content(file).data) : file.size();
    const int shareable = file.shareable ? 0x40 : 0;
    Bytes out;
    if (file.has_records()) {
        append_tlv(out, 0x82,
                   {octet(shareable | (file.structure == Structure::cyclic ? 0x06 : 0x02)), 0x21, 0,
                    octet(file.record_length), octet(file.record_count())});
    } else {
        append_tlv(out, 0x82, {octet(shareable | (file.is_directory() ? 0x38 : is_ber_tlv ? 0x39 : 0x01)), 0x21});
    }
    if (file.is_adf()) {
        append_tlv(out, 0x84, memory.model().aid_of(file));
    } else {
        append_tlv(out, 0x83, big_endian(file.id(), 2));
    }
    if (file.parent == nullptr) {
        append_tlv(out, 0xA5, {0x80, 0x01, 0x71});  // The clock may stop; classes A, B and C.
    } else if (file.is_adf()) {
        append_tlv(out, 0xA5, {0x82, 0x01, 0x0A});  // A clock of 1 MHz will do.
    } else if (is_ber_tlv) {
        // 11.1.1.4.6: the memory that is free, that only DER is taken, and the memory that is reserved.
        append_tlv(out, 0xA5,
                   joined({make_tlv(0x83, big_endian(file.size() - used, 2)), Bytes{0x84, 0x01, 0x01},
                           make_tlv(0x85, big_endian(file.size(), 2))}));
    }
    append_tlv(out, 0x8A, {octet(memory.content(file).active ? 0x05 : 0x04)});
    const bool refers = !file.rule_reference.empty();
    if (file.security_attributes.empty()) {
        append_tlv(out, refers ? 0x8B : 0xAB, refers ? file.rule_reference : access_rule(file));
    } else {
        append(out, file.security_attributes);
    }
    if (file.is_directory()) {
        append_tlv(out, 0xC6, pin_status(memory));
    } else {
        append_tlv(out, 0x80, big_endian(used, 2));
        append_tlv(out, 0x88, file.sfi != 0 ? Bytes{octet(file.sfi << 3)} : Bytes());
    }
    return make_tlv(0x62, out);
}

}  // namespace ota::card
