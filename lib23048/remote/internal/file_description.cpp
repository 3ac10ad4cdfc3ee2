#include <lib23048/common/tlv.hpp>
#include <lib23048/remote/internal/file_description.hpp>
#include <lib23048/remote/shared/file_structure_names.hpp>

namespace ota::plan {
namespace {

/// TS 51.011 9.2.1.
FileDescription read_sim_header(Reader& reader) {
    reader.take(2, "RFU");
    const std::size_t size = reader.u16("file size");
    reader.take(2, "file identifier");
    if (reader.u8("type of file") != 0x04) {
        return {};
    }
    reader.take(4, "access conditions");
    FileDescription file{.size = size, .active = (reader.u8("file status") & 1) != 0};
    reader.u8("length");
    const std::uint8_t structure = reader.u8("structure");
    file.structure = structure == 0   ? FileStructure::transparent
                     : structure == 1 ? FileStructure::linear_fixed
                                      : FileStructure::cyclic;
    file.record_length = structure == 0 ? 0 : reader.u8("record length");
    file.records = file.record_length == 0 ? 0 : size / file.record_length;
    return file;
}

/// TS 102 221 11.1.1.4.
FileDescription read_fcp(Reader& reader) {
    const auto objects = parse_tlvs(read_tlv(reader, TagForm::ber).value, TagForm::ber, "FCP");
    Reader descriptor(require_tlv(objects, 0x82, "file descriptor"), "file descriptor");
    const int kind = descriptor.u8("descriptor byte") & 0x3F;
    FileDescription file{kind == 0x38      ? FileStructure::directory
                         : kind == 0x39    ? FileStructure::ber_tlv
                         : (kind & 7) == 2 ? FileStructure::linear_fixed
                         : (kind & 7) == 6 ? FileStructure::cyclic
                                           : FileStructure::transparent};
    if (const auto size = find_tlv(objects, 0x80); size && size->size() <= 4) {
        file.size = from_big_endian(*size);
    }
    if (file.structure == FileStructure::linear_fixed || file.structure == FileStructure::cyclic) {
        descriptor.u8("data coding");
        file.record_length = descriptor.u16("record length");
        file.records = descriptor.u8("number of records");
    }
    if (const auto state = find_tlv(objects, 0x8A); state && state->size() == 1) {
        file.active = (state->front() & 0xFD) != 0x04 && (state->front() & 0xFC) != 0x0C;
    }
    if (const auto id = find_tlv(objects, 0x88); id && id->size() == 1) {
        file.short_id = id->front() >> 3;
    }
    if (const auto rules = find_tlv(objects, 0x8B); rules && rules->size() == 3) {
        file.access_rules = {from_big_endian(rules->first(2)), rules->back()};
    }
    return file;
}

}  // namespace

FileDescription read_file_description(ByteView select_response) {
    Reader reader(select_response, "SELECT response");
    return !select_response.empty() && select_response[0] == 0x62 ? read_fcp(reader) : read_sim_header(reader);
}

Value to_value(const FileDescription& description) {
    Value::Map fields{{"structure", name_in(file_structure_names, description.structure)}};
    if (description.size) {
        fields.emplace_back("size", *description.size);
    }
    if (description.record_length != 0) {
        fields.emplace_back("record_length", description.record_length);
        fields.emplace_back("records", description.records);
    }
    fields.emplace_back("active", description.active);
    if (description.short_id) {
        fields.emplace_back("sfi", *description.short_id);
    }
    if (description.access_rules) {
        fields.emplace_back("arr_file", hex_number(description.access_rules->first, 2));
        fields.emplace_back("arr_record", description.access_rules->second);
    }
    return fields;
}

Command ask_description(const FilePath& path, const ScriptTarget& target,
                        std::function<Commands(ByteView answer, StepResult&)> take) {
    return {.apdu = FileCommands(command_set_of(target.kind)).select(path.back(), true),
            .file = FilePath(path.begin(), path.end() - 1),
            .answer = Answer::fetched,
            .on_answer = [take = std::move(take)](const ResponseApdu& response,
                                                  StepResult& result) { return take(response.data, result); },
            .decides = true};
}

}  // namespace ota::plan
