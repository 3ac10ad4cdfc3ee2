#include <algorithm>

#include <lib23048/common/tlv.hpp>
#include <tools/card/files/file_session.hpp>

namespace ota::card {
namespace {

constexpr CommandSet administrative_set = CommandSet::uicc;

/// Wrong data anywhere in a template ends the command with 6A80.
void demand_of_template(bool holds) {
    if (!holds) {
        throw Error(ErrorCode::malformed, "FCP", "is not as TS 102 222 gives it", "Correct the template");
    }
}

/// Takes the objects of an FCP template in the order that the command's table gives.
class FcpTemplate {
public:
    explicit FcpTemplate(ByteView data) {
        const std::vector<Tlv> outer = parse_tlvs(data, TagForm::ber, "FCP");
        demand_of_template(outer.size() == 1 && outer[0].tag == 0x62);
        objects_ = parse_tlvs(outer[0].value, TagForm::ber, "FCP");
    }

    std::optional<ByteView> take_if(std::uint32_t tag, std::size_t least = 0, std::size_t most = 255) {
        if (next_ == objects_.size() || objects_[next_].tag != tag) {
            return std::nullopt;
        }
        const ByteView value = objects_[next_++].value;
        demand_of_template(value.size() >= least && value.size() <= most);
        return value;
    }
    ByteView take(std::uint32_t tag, std::size_t least, std::size_t most) {
        const auto value = take_if(tag, least, most);
        demand_of_template(value.has_value());
        return *value;
    }
    std::uint16_t take_id() { return static_cast<std::uint16_t>(from_big_endian(take(0x83, 2, 2))); }
    /// The proprietary information, which comes last.
    std::vector<Tlv> finish() {
        const auto constructed = take_if(0x85) ? std::nullopt : take_if(0xA5);
        demand_of_template(next_ == objects_.size());
        return parse_tlvs(constructed.value_or(ByteView()), TagForm::ber, "proprietary information");
    }

private:
    std::vector<Tlv> objects_;
    std::size_t next_ = 0;
};

/// TS 102 221 11.1.1.4.3.
void read_descriptor(ByteView descriptor, File& file) {
    switch (descriptor[0] & ~0x40) {
        case 0x38: file.structure = Structure::directory; break;
        case 0x39: file.structure = Structure::ber_tlv; break;
        case 0x01: file.structure = Structure::transparent; break;
        case 0x02: file.structure = Structure::linear; break;
        case 0x06: file.structure = Structure::cyclic; break;
        default: demand_of_template(false);
    }
    file.shareable = file.is_directory() || (descriptor[0] & 0x40) != 0;
    const bool has_records = file.structure == Structure::linear || file.structure == Structure::cyclic;
    demand_of_template(descriptor[1] == 0x21 && (has_records ? descriptor.size() >= 4 : descriptor.size() == 2));
    file.record_length = has_records ? from_big_endian(descriptor.subspan(2, 2)) : 0;
    demand_of_template(!has_records || (file.record_length >= 1 && file.record_length <= 255));
}

/// In exactly one of the referenced, the compact and the expanded format (TS 102 221 11.1.1.4.7).
Bytes take_security_attributes(FcpTemplate& fcp) {
    if (const auto reference = fcp.take_if(0x8B, 3)) {
        demand_of_template(reference->size() == 3 || reference->size() % 2 == 0);
        return make_tlv(0x8B, *reference);
    }
    const auto compact = fcp.take_if(0x8C, 1);
    return compact ? make_tlv(0x8C, *compact) : make_tlv(0xAB, fcp.take(0xAB, 2, 255));
}

/// Gives the file its size. New octets are FF, or follow the filling (C1) or repeat (C2) pattern, in each record anew.
void fill_file(File& file, std::size_t size, const std::vector<Tlv>& proprietary) {
    const auto filling = find_tlv(proprietary, 0xC1);
    const auto repeated = find_tlv(proprietary, 0xC2);
    const Bytes pattern = filling ? to_bytes(*filling) : repeated ? to_bytes(*repeated) : Bytes{0xFF};
    demand_of_template(!pattern.empty() && !(filling && repeated));
    demand_of_template(file.structure != Structure::ber_tlv || !(filling || repeated));
    demand_of_template(!file.has_records() || holds_whole_records(size, file.record_length));
    Bytes& data = file.initial.data;
    data.resize(std::min(size, data.size()));
    for (std::size_t i = 0; data.size() < size; ++i) {
        const std::size_t place = file.has_records() ? i % file.record_length : i;
        data.push_back(pattern[repeated ? place % pattern.size() : std::min(place, pattern.size() - 1)]);
    }
}

/// Without tag 88, the identifier's low five bits are the SFI (TS 102 221 11.1.1.4.8), if those are free.
std::uint8_t take_short_id(FcpTemplate& fcp, std::uint16_t id, const std::vector<const File*>& siblings) {
    const auto given = fcp.take_if(0x88, 0, 1);
    if (given && given->empty()) {
        return 0;
    }
    const std::uint8_t sfi = octet(given ? given->front() >> 3 : id & 0x1F);
    const bool is_free = sfi >= 1 && sfi <= 30 && std::ranges::count(siblings, sfi, &File::sfi) == 0;
    demand_of_template(!given || (is_free && (given->front() & 7) == 0));
    return is_free ? sfi : 0;
}

void make_current(FileSession& session, const File& file) {
    session.directory = file.is_directory() ? &file : file.parent;
    session.file = file.is_directory() ? nullptr : &file;
    session.record = 0;
    session.transfer.reset();
}

/// TS 102 222 6.3.
Outcome create_file(Memory& memory, FileSession& session, const Apdu& apdu) {
    FcpTemplate fcp(apdu.data);
    File file{.path = session.directory->path, .access = usual_access};
    const ByteView descriptor = fcp.take(0x82, 2, 5);
    read_descriptor(descriptor, file);
    if (!is_allowed(memory, session, *session.directory,
                    file.is_directory() ? Operation::create_df : Operation::create_ef)) {
        return outcome::access_denied;
    }
    const std::uint16_t id = fcp.take_id();
    // TS 102 221 8.1 and 8.6.
    demand_of_template(id != 0x3FFF && id != current_adf_id && id != 0xFFFF);
    if (id == master_file_id || std::ranges::count(file.path, id) > 0 ||
        memory.files().child(session.directory, id) != nullptr) {
        return outcome::file_exists;
    }
    file.path.push_back(id);
    if (file.is_directory() && fcp.take_if(0x84, 1, 16)) {
        return outcome::not_supported;  // An ADF needs an application behind it.
    }
    // TS 102 221 11.1.1.4.9: being initialised, or operational.
    const std::uint8_t life_cycle = fcp.take(0x8A, 1, 1)[0];
    demand_of_template(life_cycle >= 0x03 && life_cycle <= 0x07);
    file.initial.active = (life_cycle & 1) != 0;
    file.security_attributes = take_security_attributes(fcp);
    const std::size_t size = from_big_endian(fcp.take(file.is_directory() ? 0x81 : 0x80, 1, 4));
    if (size > max_file_size && !file.is_directory()) {
        return outcome::no_memory;
    }
    if (file.is_directory()) {
        fcp.take(0xC6, 3, 255);
        fcp.finish();
    } else {
        file.sfi = take_short_id(fcp, id, memory.files().children(*session.directory));
        fill_file(file, size, fcp.finish());
        // Some tools send the descriptor as SELECT gives it, with the number of records.
        demand_of_template(descriptor.size() < 5 || descriptor[4] == file.record_count());
    }
    if (file.path.size() > max_file_depth || !memory.files().has_room_for(file)) {
        return outcome::no_memory;
    }
    make_current(session, memory.put_file(std::move(file)));
    return outcome::ok;
}

/// The file that DELETE FILE or RESIZE FILE names, as SELECT would find it.
std::optional<Outcome> find_target(const Memory& memory, FileSession session, std::uint16_t id, Operation operation,
                                   const File*& target) {
    if (const auto problem = change_selection(memory, session, FileCommands(administrative_set).select(id))) {
        return problem;
    }
    target = session.file != nullptr ? session.file : session.directory;
    return is_allowed(memory, session, *target, operation) ? std::nullopt : std::optional(outcome::access_denied);
}

/// TS 102 222 6.4.
Outcome delete_file(Memory& memory, FileSession& session, const Apdu& apdu) {
    if (apdu.data.size() != 2) {
        return outcome::wrong_length;
    }
    const File* target = nullptr;
    const auto id = static_cast<std::uint16_t>(from_big_endian(apdu.data));
    if (const auto problem = find_target(memory, session, id, Operation::erase, target)) {
        return *problem;
    }
    if (target->path.size() == 1) {
        return outcome::conditions_not_met;
    }
    make_current(session, *target->parent);
    memory.remove_file(FilePath(target->path));
    return outcome::ok;
}

/// TS 102 222 6.10.
Outcome resize_file(Memory& memory, FileSession& session, const Apdu& apdu) {
    FcpTemplate fcp(apdu.data);
    const File* target = nullptr;
    if (const auto problem = find_target(memory, session, fcp.take_id(), Operation::resize, target)) {
        return *problem;
    }
    const std::size_t size = from_big_endian(fcp.take(target->is_directory() ? 0x81 : 0x80, 1, 4));
    const std::vector<Tlv> proprietary = fcp.finish();
    if (target->is_directory()) {
        make_current(session, *target);  // A directory of this card takes what its files need.
        return outcome::ok;
    }
    if (target->structure == Structure::cyclic) {
        return outcome::wrong_structure;
    }
    if (!memory.content(*target).active) {
        return outcome::file_deactivated;
    }
    if (size > max_file_size) {
        return outcome::no_memory;
    }
    File file = *target;
    file.initial = memory.content(*target);
    if (file.structure == Structure::ber_tlv && size < length_of_objects(file.initial.data)) {
        return outcome::conditions_not_met;
    }
    fill_file(file, size, proprietary);
    if (!memory.files().has_room_for(file)) {
        return outcome::no_memory;
    }
    make_current(session, memory.put_file(std::move(file)));
    return outcome::ok;
}

}  // namespace

ResponseApdu administer_file(Memory& memory, FileSession& session, const Apdu& apdu) {
    if (apdu.p1 != 0 || apdu.p2 != 0) {
        return {{}, {0x6B00}};
    }
    if (apdu.data.empty()) {
        return outcome::wrong_length.in(administrative_set);
    }
    const auto command = apdu.ins == ins::create_file   ? create_file
                         : apdu.ins == ins::resize_file ? resize_file
                                                        : delete_file;
    try {
        return command(memory, session, apdu).in(administrative_set);
    } catch (const Error&) {
        return outcome::wrong_data.in(administrative_set);
    }
}

}  // namespace ota::card
