#include <algorithm>

#include <tools/card/applets/envelopes.hpp>
#include <tools/card/applets/file_events.hpp>
#include <tools/card/applets/objects.hpp>

namespace ota::card {
namespace {

Bytes update_information(std::size_t position, std::size_t length) {
    return make_tlv(toolkit::tag_file_update, joined({big_endian(position, 2), big_endian(length, 2)}));
}

/// The tag of the object that SET DATA has completed, and its length unless it was deleted.
Bytes object_information(const Apdu& apdu, const FileSession& session) {
    if (!session.transfer) {
        return make_tlv(toolkit::tag_file_update, apdu.data);
    }
    const ByteView object = session.transfer->object;
    const std::size_t tag = (object[0] & 0x1F) != 0x1F ? 1 : object[1] < 0x80 ? 2 : 3;
    const std::size_t length = object[tag] < 0x80 ? 1 : 1 + (object[tag] & 0x7FU);
    return joined({make_tlv(toolkit::tag_file_update, object.first(tag)),
                   make_tlv(toolkit::tag_file_update, object.subspan(tag, length))});
}

bool watches(const Registration& registration, const WatchedFile& updated) {
    const ByteView directory = ByteView(updated.path).first(updated.path.size() - 2);
    return std::ranges::any_of(registration.files, [&](const WatchedFile& each) {
        return each.event == updated.event && starts_with(updated.adf, each.adf) &&
               each.adf.empty() == updated.adf.empty() &&
               (each.path == updated.path || std::ranges::equal(each.path, directory));
    });
}

/// Nothing if the applet watches none of them.
std::optional<TlvList> update_envelope(const Memory& memory, const Registration& registration, Event event,
                                       const std::vector<FileUpdate>& updates) {
    Bytes list{0};
    Bytes adf;
    Bytes information;
    for (const FileUpdate& update : updates) {
        const WatchedFile file = watched_file(event, memory.model(), update.path);
        if (list[0] < 0xFF && memory.files().find(update.path) != nullptr && watches(registration, file)) {
            ++list[0];
            append(list, file.path);
            append(information, update.information);
            adf = file.adf.empty() ? adf : file.adf;
        }
    }
    if (list[0] == 0) {
        return std::nullopt;
    }
    const std::uint8_t source = event == Event::remote_file_update ? toolkit::device_network : toolkit::device_terminal;
    return make_envelope(
        toolkit::tag_intra_uicc,
        joined({make_tlv(toolkit::required | toolkit::tag_device_identities, Bytes{source, toolkit::device_card}),
                make_tlv(toolkit::required | toolkit::tag_file_list, list),
                adf.empty() ? Bytes() : make_tlv(toolkit::tag_aid, adf), information}));
}

}  // namespace

std::optional<FileUpdate> update_by(const Apdu& apdu, StatusWord status, const FileSession& session) {
    constexpr std::uint16_t more_data_expected = 0x63F1;
    if (session.file == nullptr || is_failure(apdu, status) || status.value == more_data_expected) {
        return std::nullopt;
    }
    const File& file = *session.file;
    if (apdu.ins == ins::update_binary) {
        const bool by_sfi = apdu.cla != cla_sim && apdu.p1 >= 0x80;
        return FileUpdate{file.path, update_information(by_sfi ? apdu.p2 : apdu.p1 << 8 | apdu.p2, apdu.data.size())};
    }
    if (apdu.ins == ins::update_record || apdu.ins == ins::increase) {
        const bool is_absolute = file.structure == Structure::linear && (apdu.p2 & 7) == 4 && apdu.p1 != 0;
        const std::uint8_t record = is_absolute ? apdu.p1 : octet(session.record);
        return FileUpdate{file.path, update_information(record, file.record_length), record};
    }
    return apdu.ins == ins::set_data ? std::optional(FileUpdate{file.path, object_information(apdu, session)})
                                     : std::nullopt;
}

AppletReply announce_updates(AppletRuntime& runtime, Event event, const std::vector<FileUpdate>& updates) {
    const Memory& memory = runtime.memory();
    Trigger trigger{event};
    for (const Aid& applet : applets_registered_to(memory, event)) {
        if (auto envelope = update_envelope(memory, registration_of(memory, applet), event, updates)) {
            trigger.applets.push_back(applet);
            trigger.own_envelopes.push_back(std::move(*envelope));
        }
    }
    return runtime.trigger(std::move(trigger));
}

WatchedFile watched_file(Event event, const Model& model, const FilePath& path) {
    WatchedFile file{event, {}, big_endian(master_file_id, 2)};
    if (const File* top = model.find({path.front()}); top != nullptr && top->is_adf()) {
        file.adf = model.aid_of(*top);
        append_number(file.path, current_adf_id, 2);
    }
    for (const std::uint16_t id : std::span(path).subspan(1)) {
        append_number(file.path, id, 2);
    }
    return file;
}

std::vector<WatchedFile> read_file_list(Event event, ByteView list, ByteView adf) {
    std::vector<WatchedFile> files;
    for (std::size_t at = 1; at + 2 <= list.size(); at += 2) {
        const ByteView id = list.subspan(at, 2);
        if (files.empty() || from_big_endian(id) == master_file_id) {
            files.push_back({event});
        }
        if (from_big_endian(id) == current_adf_id) {
            files.back().adf = to_bytes(adf);
        }
        append(files.back().path, id);
    }
    // No file lies so deep.
    std::erase_if(files, [](const WatchedFile& file) { return file.path.size() > 2 * (max_file_depth + 1); });
    return files;
}

}  // namespace ota::card
