#include <lib23048/common/text.hpp>
#include <lib23048/common/tlv.hpp>
#include <lib23048/remote/internal/file_description.hpp>

namespace ota::plan {
namespace {

FilePath path_on_uicc(const FileName& file, const ScriptTarget& target, std::string_view title) {
    FilePath path = file.resolve(target.kind);
    if (command_set_of(target.kind) == CommandSet::sim) {
        throw Error(ErrorCode::invalid_argument, title, "is not a command of a SIM",
                    "Choose an application of the UICC, such as usim");
    }
    if (path.size() < 2) {
        throw Error(ErrorCode::invalid_argument, title, "is not for the MF or an ADF", "Name a file below it");
    }
    return path;
}

FilePath parent_of(const FilePath& path) {
    return {path.begin(), path.end() - 1};
}

/// TS 102 222 6.3.2.2, in its order.
Bytes fcp_of(const step::CreateFile& create, const FilePath& path) {
    using enum FileStructure;
    const FileStructure structure = create.structure;
    // Shareable, so that remote management and the phone can have it open at once.
    Bytes descriptor{octet(structure == transparent    ? 0x41
                           : structure == linear_fixed ? 0x42
                           : structure == cyclic       ? 0x46
                           : structure == ber_tlv      ? 0x79
                                                       : 0x78),
                     0x21};
    if (structure == linear_fixed || structure == cyclic) {
        append_number(descriptor, create.record_length, 2);
    }
    const std::uint16_t usual_arr = path.front() == master_file_id && path.size() == 2 ? 0x2F06 : 0x6F06;
    Bytes objects = make_tlv(0x82, descriptor);
    append_tlv(objects, 0x83, big_endian(path.back(), 2));
    append_tlv(objects, 0x8A, {0x05});
    append_tlv(objects, 0x8B,
               joined({big_endian(create.arr_file != 0 ? create.arr_file : usual_arr, 2), Bytes{create.arr_record}}));
    append_tlv(objects, structure == directory ? 0x81 : 0x80, big_endian(create.size, 2));
    if (structure == directory) {
        append_tlv(objects, 0xC6, {0x90, 0x01, 0x00, 0x83, 0x01, key_reference::pin1});
    } else {
        // Without this object, the card would take one from the file's identifier.
        append_tlv(objects, 0x88, Bytes(create.short_id != 0 ? 1 : 0, octet(create.short_id << 3)));
    }
    if (structure == ber_tlv) {
        append_tlv(objects, 0xA5, {0x84, 0x01, 0x01});  // File details: DER only.
    }
    return make_tlv(0x62, objects);
}

}  // namespace

LoweredStep lower(const step::Describe& describe, const ScriptTarget& target) {
    Command command =
        ask_description(describe.file.resolve(target.kind), target, [](ByteView answer, StepResult& result) {
            result.value = to_value(read_file_description(answer));
            return Commands();
        });
    command.decides = false;
    return {cat("describe ", describe.file.text()), {command}};
}

LoweredStep lower(const step::CreateFile& create, const ScriptTarget& target) {
    const std::string title = cat("create ", create.file.text());
    const FilePath path = path_on_uicc(create.file, target, title);
    return {title, {{.apdu = {cla_iso, ins::create_file, 0, 0, fcp_of(create, path)}, .file = parent_of(path)}}};
}

LoweredStep lower(const step::DeleteFile& removal, const ScriptTarget& target) {
    const std::string title = cat("delete file ", removal.file.text());
    const FilePath path = path_on_uicc(removal.file, target, title);
    return {title,
            {{.apdu = {cla_iso, ins::delete_object, 0, 0, big_endian(path.back(), 2)}, .file = parent_of(path)}}};
}

LoweredStep lower(const step::ResizeFile& resize, const ScriptTarget& target) {
    const std::string title = cat("resize ", resize.file.text());
    const FilePath path = path_on_uicc(resize.file, target, title);
    const Bytes objects =
        joined({make_tlv(0x83, big_endian(path.back(), 2)), make_tlv(0x80, big_endian(resize.size, 2))});
    return {title,
            {{.apdu = {cla_proprietary, ins::resize_file, 0, 0, make_tlv(0x62, objects)}, .file = parent_of(path)}}};
}

LoweredStep lower(const step::SetData& set, const ScriptTarget& target) {
    const std::string title = cat(set.value ? "set" : "remove", " object ", to_hex(set.tag), " of ", set.file.text());
    Bytes object = set.tag;
    if (set.value) {
        append_ber_length(object, set.value->size());
        append(object, *set.value);
    }
    Command command{.file = path_on_uicc(set.file, target, title)};
    // TS 102 221 11.3.2.1: a transfer that a new selection cuts short deletes the object.
    for (std::size_t done = 0; done < object.size(); done += 0xFF) {
        const ByteView block = ByteView(object).subspan(done, std::min<std::size_t>(0xFF, object.size() - done));
        Apdu& apdu = done == 0 ? command.apdu : command.next_blocks.emplace_back();
        apdu = {cla_proprietary, ins::set_data, 0, octet(done == 0 ? 0x80 : 0), to_bytes(block)};
    }
    return {title, {command}};
}

LoweredStep lower(const step::RetrieveData& retrieve, const ScriptTarget& target) {
    const std::string title = cat("read object ", to_hex(retrieve.tag), " of ", retrieve.file.text());
    // TS 102 226 7.1: with an Le of 0, the whole object comes.
    return {title,
            {{.apdu = {cla_proprietary, ins::retrieve_data, 0, 0x80, retrieve.tag},
              .file = path_on_uicc(retrieve.file, target, title),
              .answer = Answer::fetched,
              .on_answer = [tag = retrieve.tag](const ResponseApdu& response, StepResult& result) {
                  Reader reader(response.data, "data object");
                  reader.take(tag.size(), "tag");
                  result.data = to_bytes(reader.take(read_ber_length(reader), "value"));
                  return Commands();
              }}}};
}

}  // namespace ota::plan
