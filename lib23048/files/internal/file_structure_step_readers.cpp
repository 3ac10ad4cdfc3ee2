#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/files/internal/step_readers.hpp>
#include <lib23048/remote/shared/file_structure_names.hpp>

namespace ota {
namespace {

FileName file_named(const Node& node, std::string_view verb) {
    return node.at(verb).as([](std::string_view text) { return FileName(text); });
}

template <typename Kind>
Step read_file_alone(const Node& node, std::string_view verb) {
    node.allow({verb});
    return Kind{file_named(node, verb)};
}

Step read_create(const Node& node, std::string_view verb) {
    step::CreateFile create{file_named(node, verb),
                            node.find("records") ? FileStructure::linear_fixed : FileStructure::transparent};
    if (const auto structure = node.find("structure")) {
        create.structure =
            structure->as([](std::string_view name) { return value_in(file_structure_names, name, ""); });
    }
    if (create.structure == FileStructure::linear_fixed || create.structure == FileStructure::cyclic) {
        node.allow({verb, "structure", "arr_file", "arr_record", "sfi", "records", "record_length"});
        create.record_length =
            octet(node.at("record_length").number(1, create.structure == FileStructure::cyclic ? 254 : 255));
        create.size = static_cast<std::uint16_t>(create.record_length * node.at("records").number(1, 254));
    } else {
        node.allow({verb, "structure", "arr_file", "arr_record",
                    create.structure == FileStructure::directory ? verb : "sfi", "size"});
        create.size = static_cast<std::uint16_t>(node.at("size").number(0, 0xFFFF));
    }
    // No default could be right, and a wrong one leaves the file open to all or out of reach.
    create.arr_record = octet(node.at("arr_record").number(1, 254));
    if (const auto file = node.find("arr_file")) {
        create.arr_file = static_cast<std::uint16_t>(from_big_endian(file->hex(2)));
    }
    node.read("sfi", create.short_id, 1, 30);
    return create;
}

Step read_resize(const Node& node, std::string_view verb) {
    node.allow({verb, "size"});
    return step::ResizeFile{file_named(node, verb), static_cast<std::uint16_t>(node.at("size").number(0, 0xFFFF))};
}

/// TS 102 221 11.3.0: the context-specific tags of one, two and three octets.
Bytes read_object_tag(const Node& node) {
    Bytes tag = node.hex(1, 3);
    const std::size_t length = (tag[0] & 0x1F) != 0x1F ? 1 : tag.size() > 1 && tag[1] >= 0x80 ? 3 : 2;
    if ((tag[0] & 0xC0) != 0x80 || tag.size() != length || (length > 1 && tag.back() >= 0x80)) {
        node.fail("is not the tag of an object in a BER-TLV file", "Give one such as 80, A1 or 9F20");
    }
    return tag;
}

Step read_set_data(const Node& node, std::string_view verb) {
    const bool sets = verb == "set_data";
    node.allow({verb, "tag", sets ? "hex" : verb});
    return step::SetData{file_named(node, verb), read_object_tag(node.at("tag")),
                         sets ? std::optional(node.at("hex").hex(0, 0x7FFF)) : std::nullopt};
}

Step read_retrieve_data(const Node& node, std::string_view verb) {
    node.allow({verb, "tag"});
    step::RetrieveData retrieve{file_named(node, verb)};
    if (const auto tag = node.find("tag")) {
        retrieve.tag = read_object_tag(*tag);
    }
    return retrieve;
}

}  // namespace

std::span<const StepReader> file_structure_step_readers() {
    static constexpr StepReader readers[] = {{"describe", read_file_alone<step::Describe>},
                                             {"create", read_create},
                                             {"delete_file", read_file_alone<step::DeleteFile>},
                                             {"resize", read_resize},
                                             {"set_data", read_set_data},
                                             {"remove_data", read_set_data},
                                             {"retrieve_data", read_retrieve_data}};
    return readers;
}

}  // namespace ota
