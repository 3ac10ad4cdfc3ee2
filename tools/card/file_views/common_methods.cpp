#include <algorithm>

#include <lib23048/common/wire.hpp>
#include <tools/card/file_views/view.hpp>

namespace ota::card::views {
namespace {

Bytes select_by_id(View& view) {
    // A deactivated file is selected all the same.
    constexpr StatusWord deactivated{0x6283};
    const Bytes id = big_endian(static_cast<std::uint16_t>(view.call().short_at(1)), 2);
    ResponseApdu response = view.attempt(ins::select, 0, view.set() == CommandSet::sim ? 0x00 : 0x04, id);
    view.check(response.status == deactivated ? StatusWord() : response.status);
    return std::move(response.data);
}

/// Copies as much as fits into the array, offset and length that are the arguments from `index` on.
jc::Word hand_over(const jc::Call& call, std::size_t index, ByteView description) {
    const std::size_t length = std::min(description.size(), call.part_at(index).size());
    call.write(call.ref_at(index), call.short_at(index + 1), description.first(length));
    return static_cast<jc::Word>(length);
}

jc::Word select_and_describe(View& view) {
    view.call().part_at(2);
    return hand_over(view.call(), 2, select_by_id(view));
}

jc::Word select_only(View& view) {
    select_by_id(view);
    return 0;
}

jc::Word describe_directory(View& view) {
    return hand_over(view.call(), 1, view.run(ins::status, 0, 0));
}

// These two go past the commands, since an applet may move more at once than an APDU holds.

jc::Word read_octets(View& view) {
    const jc::Call& call = view.call();
    const std::size_t length = call.part_at(2).size();
    const File& file = view.admitted(Operation::read, {Structure::transparent});
    view.check_part(call.short_at(1), length, file.size(), Reason::out_of_file_boundaries);
    const ByteView content = view.memory().content(file).data;
    return call.write(call.ref_at(2), call.short_at(3), content.subspan(call.short_at(1), length));
}

jc::Word update_octets(View& view) {
    const jc::Call& call = view.call();
    const ByteView data = call.part_at(2);
    const File& file = view.admitted(Operation::update, {Structure::transparent});
    view.check_part(call.short_at(1), data.size(), file.size(), Reason::out_of_file_boundaries);
    std::ranges::copy(data, view.memory().edit(file).data.begin() + call.short_at(1));
    return 0;
}

/// The arguments of readRecord and updateRecord, once they are checked.
struct RecordPart {
    const File* file;
    RecordMode mode;
    std::uint8_t p1;
    std::size_t offset;
    std::size_t length;
};

RecordPart record_part(View& view, Operation operation) {
    const jc::Call& call = view.call();
    const std::size_t length = call.part_at(4).size();
    const File& file = view.admitted(operation, {Structure::linear, Structure::cyclic});
    const auto mode = static_cast<RecordMode>(call.octet_at(2));
    const bool must_be_previous = operation == Operation::update && file.structure == Structure::cyclic;
    if (must_be_previous ? mode != RecordMode::previous : mode < RecordMode::next || mode > RecordMode::absolute) {
        view.raise(Reason::invalid_mode);
    }
    view.check_part(call.short_at(3), length, file.record_length, Reason::out_of_record_boundaries);
    const std::uint8_t p1 = mode == RecordMode::absolute ? view.record_number(call.short_at(1)) : 0;
    return {&file, mode, p1, static_cast<std::size_t>(call.short_at(3)), length};
}

jc::Word read_part_of_record(View& view) {
    const jc::Call& call = view.call();
    const RecordPart part = record_part(view, Operation::read);
    const std::size_t number = addressed_record(view.session(), part.mode, part.p1);
    if (number == 0) {
        view.raise(Reason::record_not_found);
    }
    const ByteView record = record_at(view.memory(), *part.file, number);
    const jc::Word end = call.write(call.ref_at(4), call.short_at(5), record.subspan(part.offset, part.length));
    view.session().record = part.mode == RecordMode::absolute ? view.session().record : number;
    return end;
}

jc::Word update_part_of_record(View& view) {
    const RecordPart part = record_part(view, Operation::update);
    const bool is_cyclic = part.file->structure == Structure::cyclic;
    const std::size_t number =
        is_cyclic ? part.file->record_count() : addressed_record(view.session(), part.mode, part.p1);
    if (number == 0) {
        view.raise(Reason::record_not_found);
    }
    Bytes record = to_bytes(record_at(view.memory(), *part.file, number));
    std::ranges::copy(view.call().part_at(4), std::span(record).subspan(part.offset).begin());
    view.run(ins::update_record, part.p1, static_cast<std::uint8_t>(part.mode), record);
    return 0;
}

}  // namespace

jc::Word increase_by(View& view, ByteView value, std::size_t result) {
    const jc::Call& call = view.call();
    call.part(call.ref_at(result), call.short_at(result + 1), 0);
    const std::size_t length = view.admitted(Operation::increase, {Structure::cyclic}).record_length;
    call.part(call.ref_at(result), call.short_at(result + 1), static_cast<int>(length));
    // A UICC's command takes no empty value, and none longer than the record.
    while (view.set() == CommandSet::uicc && value.size() > length && value[0] == 0) {
        value = value.subspan(1);
    }
    if (view.set() == CommandSet::uicc && value.size() > length) {
        view.raise(Reason::max_value_reached);
    }
    const Bytes sum = view.run(ins::increase, 0, 0, value.empty() ? Bytes{0} : to_bytes(value));
    call.write(call.ref_at(result), call.short_at(result + 1), ByteView(sum).first(length));
    return static_cast<jc::Word>(length);
}

std::span<const NamedMethod> common_methods() {
    static constexpr NamedMethod methods[] = {
        {"select(S[BSS)S", select_and_describe},
        {"select(S)V", select_only},
        {"status([BSS)S", describe_directory},
        {"readBinary(S[BSS)S", read_octets},
        {"updateBinary(S[BSS)V", update_octets},
        {"readRecord(SBS[BSS)S", read_part_of_record},
        {"updateRecord(SBS[BSS)V", update_part_of_record},
    };
    return methods;
}

}  // namespace ota::card::views
