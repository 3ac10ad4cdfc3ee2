#include <algorithm>

#include <lib23048/common/tlv.hpp>
#include <tools/card/files/file_session.hpp>

namespace ota::card {
namespace {

// TS 102 221 table 11.35.
constexpr std::uint8_t first_block = 0x80;
constexpr std::uint8_t previous_block = 0x40;
constexpr std::uint8_t tag_list = 0x5C;

/// The length of the tag at the front; 0 unless it is whole and in the ranges of TS 102 221 11.3.0.
std::size_t object_tag_length(ByteView data) {
    if (data.empty() || data[0] >> 6 != 2) {
        return 0;
    }
    if ((data[0] & 0x1F) != 0x1F) {
        return 1;
    }
    if (data.size() >= 2 && data[1] >= 0x1F && data[1] <= 0x7F) {
        return 2;
    }
    return data.size() >= 3 && data[1] >= 0x81 && data[2] <= 0x7F ? 3 : 0;
}

/// The whole length of the object that starts here; 0 unless it has a tag and a length in the DER coding.
std::size_t object_length(ByteView data) {
    const std::size_t tag = object_tag_length(data);
    if (tag == 0 || tag == data.size()) {
        return 0;
    }
    const std::size_t more = data[tag] < 0x80 ? 0 : data[tag] & 0x7FU;
    if (more > 3 || tag + more >= data.size()) {
        return 0;
    }
    const std::size_t length = more == 0 ? data[tag] : from_big_endian(data.subspan(tag + 1, more));
    Bytes shortest;
    append_ber_length(shortest, length);
    return starts_with(data.subspan(tag), shortest) ? tag + shortest.size() + length : 0;
}

std::vector<ByteView> objects_in(ByteView content) {
    std::vector<ByteView> objects;
    for (std::size_t length = object_length(content); length != 0 && length <= content.size();
         length = object_length(content)) {
        objects.push_back(content.first(length));
        content = content.subspan(length);
    }
    return objects;
}

/// The file's objects, but for the one with the tag that `object` starts with.
Bytes other_objects(const Memory& memory, const File& file, ByteView object) {
    Bytes others;
    for (const ByteView each : objects_in(memory.content(file).data)) {
        if (!starts_with(each, object.first(object_tag_length(object)))) {
            append(others, each);
        }
    }
    return others;
}

void store_objects(Memory& memory, const File& file, Bytes objects) {
    objects.resize(file.size(), 0xFF);
    memory.edit(file).data = std::move(objects);
}

/// Adds a block to the object. Until that is whole the file does not have it, as after a transfer that is aborted.
ResponseApdu take_block(Memory& memory, FileSession& session, ObjectTransfer transfer, ByteView block) {
    transfer.block_start = transfer.object.size();
    append(transfer.object, block);
    transfer.block_end = transfer.object.size();
    const std::size_t length = object_length(transfer.object);
    if (length == 0 || transfer.object.size() > length) {
        return (length == 0 ? outcome::wrong_data : outcome::wrong_length).in(CommandSet::uicc);
    }
    Bytes objects = other_objects(memory, *session.file, transfer.object);
    if (objects.size() + length > session.file->size()) {
        return outcome::no_memory.in(CommandSet::uicc);
    }
    const bool is_whole = transfer.object.size() == length;
    append(objects, is_whole ? ByteView(transfer.object) : ByteView());
    store_objects(memory, *session.file, std::move(objects));
    session.transfer = std::move(transfer);
    return is_whole ? ResponseApdu() : ResponseApdu{{}, {0x63F1}};
}

/// TS 102 221 11.3.2.
ResponseApdu set_data(Memory& memory, FileSession& session, const Apdu& apdu) {
    if (apdu.data.empty()) {
        return outcome::wrong_length.in(CommandSet::uicc);
    }
    if (apdu.p2 >= first_block) {
        if (object_tag_length(apdu.data) != apdu.data.size()) {
            return take_block(memory, session, {.ins = apdu.ins}, apdu.data);
        }
        store_objects(memory, *session.file, other_objects(memory, *session.file, apdu.data));
        session.transfer.reset();
        return {};
    }
    ObjectTransfer transfer = *session.transfer;
    if (apdu.p2 == previous_block) {
        if (apdu.data.size() != transfer.block_end - transfer.block_start) {
            return outcome::conditions_not_met.in(CommandSet::uicc);
        }
        transfer.object.resize(transfer.block_start);
    } else if (transfer.object.size() == object_length(transfer.object)) {
        return outcome::wrong_parameters.in(CommandSet::uicc);
    }
    return take_block(memory, session, std::move(transfer), apdu.data);
}

/// Empty if the file has none with this tag.
Bytes object_with_tag(ByteView content, ByteView tag) {
    Bytes tags;
    for (const ByteView each : objects_in(content)) {
        if (starts_with(each, tag)) {
            return to_bytes(each);
        }
        append(tags, each.first(object_tag_length(each)));
    }
    return tag[0] == tag_list ? make_tlv(tag_list, tags) : Bytes();
}

/// TS 102 221 11.3.1.
ResponseApdu retrieve_data(const Memory& memory, FileSession& session, const Apdu& apdu) {
    if (apdu.data.empty() == (apdu.p2 >= first_block)) {
        return outcome::wrong_length.in(CommandSet::uicc);
    }
    if (apdu.p2 >= first_block) {
        if (apdu.data != Bytes{tag_list} && object_tag_length(apdu.data) != apdu.data.size()) {
            return outcome::wrong_data.in(CommandSet::uicc);
        }
        Bytes object = object_with_tag(memory.content(*session.file).data, apdu.data);
        if (object.empty()) {
            return outcome::no_such_object.in(CommandSet::uicc);
        }
        session.transfer = ObjectTransfer{.ins = apdu.ins, .object = std::move(object)};
    }
    ObjectTransfer& transfer = *session.transfer;
    const ByteView object = transfer.object;
    if (apdu.p2 != previous_block) {
        if (transfer.block_end == object.size()) {
            return outcome::wrong_parameters.in(CommandSet::uicc);
        }
        // TS 102 226 7.1: over the air, an Le of 00 asks for the rest of the object.
        const std::size_t wanted = apdu.le.value_or(0) != 0 ? *apdu.le : session.remote ? object.size() : 256;
        transfer.block_start = transfer.block_end;
        transfer.block_end = std::min(object.size(), transfer.block_start + wanted);
    }
    return {to_bytes(object.first(transfer.block_end).subspan(transfer.block_start)),
            transfer.block_end < object.size() ? StatusWord{0x62F1} : StatusWord()};
}

}  // namespace

std::size_t length_of_objects(ByteView content) {
    std::size_t length = 0;
    for (const ByteView object : objects_in(content)) {
        length += object.size();
    }
    return length;
}

ResponseApdu access_object(Memory& memory, FileSession& session, const Apdu& apdu) {
    const bool starts = apdu.p2 >= first_block;
    if (apdu.p1 != 0 || (starts ? apdu.p2 > 0x9E : apdu.p2 != 0 && apdu.p2 != previous_block)) {
        return outcome::wrong_parameters.in(CommandSet::uicc);
    }
    const bool writes = apdu.ins == ins::set_data;
    if (const auto problem = admit(memory, session, apdu.p2 & 0x1F, writes ? Operation::update : Operation::read,
                                   {Structure::ber_tlv})) {
        return problem->in(CommandSet::uicc);
    }
    if (!starts && (!session.transfer || session.transfer->ins != apdu.ins)) {
        return outcome::wrong_parameters.in(CommandSet::uicc);
    }
    return writes ? set_data(memory, session, apdu) : retrieve_data(memory, session, apdu);
}

}  // namespace ota::card
